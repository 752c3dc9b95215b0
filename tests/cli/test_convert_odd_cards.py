"""convert: names, values and times that a well-behaved logger would not give."""

import csv
import io
import json
import math

import pytest

from made_card import make_card

REAL = [("x", "REAL")]


@pytest.fixture
def convert(canmem):
    def run(components, rows, *args, **card):
        return canmem("convert", canmem.write("card.img", make_card(components, rows, **card)), *args).stdout

    return run


def cells(text, delimiter=","):
    return list(csv.reader(io.StringIO(text.removeprefix("\ufeff"), newline=""), delimiter=delimiter))


def test_nan_infinity_and_no_time_are_null_in_json(convert):
    rows = [(None, value) for value in (math.nan, math.inf, -math.inf)]
    expected = [{"record": address, "time": None, "x": None} for address in (1, 2, 3)]
    assert json.loads(convert(REAL, rows, "--json", "--utc-offset", "Z"))["files"][0]["records"] == expected
    assert [json.loads(line) for line in convert(REAL, rows, "--format", "jsonl").splitlines()] == expected
    assert convert(REAL, rows, "--utc-offset", "Z") == "record,time,x\n1,,nan\n2,,inf\n3,,-inf\n"
    assert cells(convert(REAL, rows, "--dialect", "excel"))[3] == ["3", "", "'-inf"]


def test_english_dialect(convert):
    text = convert([("Öl", "REAL")], [(1.25, -0.5)], "--dialect", "excel")
    assert text == "\ufeffrecord,time,Öl\r\n1,2024-05-06 07:00:01.250,-0.5\r\n"


def test_repeated_and_reserved_names_get_distinct_columns(convert):
    names = ["a", "A", "a_2", "", "Record", "TIME", "changed", "file"]
    columns = ["a", "A_2_2", "a_2", "value_4", "Record_5", "TIME_6", "changed_7", "file_8"]
    card = ([(name, "BYTE") for name in names], [(0, *range(8))])
    assert cells(convert(*card))[0][2:] == columns
    record = json.loads(convert(*card, "--format", "jsonl", "--changed"))
    assert [record[column] for column in columns] == list(range(8))


@pytest.mark.parametrize("dialect", ["plain", "excel", "excel-de"])
def test_no_name_is_a_formula_whichever_separator_is_expected(convert, dialect):
    names = ["=1+1", "+1", "-1", "@A1", " =1", "\t=1", "a;=1", 'a",=1']
    text = convert([(name, "BYTE") for name in names], [], "--dialect", dialect)
    for delimiter in ",;":
        (header,) = cells(text, delimiter)
        assert not [cell for cell in header if cell.lstrip(' \t"').startswith(tuple("=+-@"))]
    assert len(cells(text, ";" if dialect == "excel-de" else ",")[0]) == 10


@pytest.mark.parametrize("args", ["--format csv", "--format json", "--format jsonl", "--format svg", "--dry-run"])
def test_no_name_is_a_terminal_escape(convert, args):
    text = convert([("\x1b[2J\r\x7f", "BYTE")], [(0, 1)], *args.split(), card="\x1b]0;x\x07", name="\x1b[2J")
    assert "[2J" in text
    assert text.replace("\n", "").isprintable()


@pytest.mark.parametrize("name", ["../../x", "/x", "..", "a\\b", "-rf", "CON", ""])
def test_no_name_is_a_path(convert, tmp_path, name):
    convert(REAL, [], "-o", "a/b/out/", name=name)
    (written,) = [path for path in tmp_path.rglob("*") if path.is_file() and path.name != "card.img"]
    assert written.parent == tmp_path / "a" / "b" / "out"
    assert written.suffix == ".csv" and written.stem.replace("_", "a").isalnum() and written.stem != "CON"


def test_existing_folder_needs_no_slash(convert, tmp_path):
    (tmp_path / "out.json").mkdir()
    convert(REAL, [], "-o", "out.json")
    assert (tmp_path / "out.json" / "log.csv").read_text() == "record,time,x\n"


def test_wrapped_ring_comes_oldest_first(convert):
    def addresses(*args):
        return [row[0] for row in cells(convert(REAL, [(t, 0) for t in (4, 5, 1, 2, 3)], *args, pointer=2))[1:]]

    assert addresses() == ["3", "4", "5", "1", "2"]
    assert addresses("--last", 3) == addresses("--since", "2024-05-06T07:00:03", "--unordered") == ["5", "1", "2"]
    assert addresses("--from", 2, "--to", 4) == ["3", "4", "2"]
    assert addresses("--last", 0) == []

"""convert: formats, selections and outputs, on a card that a virtual logger has filled."""

import csv
import gzip
import io
import json
import os
import struct

import pytest

from harness import Canmem

ENGINE = [
    {"name": "temp", "type": "WORD", "scale": 0.01, "offset": -273.15, "unit": "°C"},
    {"name": "tilt", "type": "INT"},
    {"name": "flow", "type": "REAL"},
]
ODD = [{"name": "=1+1", "type": "BYTE"}, {"name": "time", "type": "BYTE"}, {"name": 'a,"b', "type": "BYTE"}]
LOGGING = {"size": "4KiB", "mode": "autoincrement", "interval": "0ms"}
PLAN = {
    "node": 32,
    "device": "CR3101",
    "card": "TEST",
    "startup": "operational",
    "files": [
        {"number": 1, "name": "engine.dat", "can_id": "0x181", "components": ENGINE, **LOGGING},
        {"number": 3, "name": "odd.dat", "can_id": "0x182", "components": ODD, **LOGGING},
    ],
}
VALUES = [(29315, -1, 0.1), (27316, 32767, -2.5), (0, -32768, float("nan")), (65535, 0, 1e20)]


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    """The bytes of a card whose engine.dat holds VALUES, two seconds apart."""
    canmem = Canmem(tmp_path_factory.mktemp("convert"))
    canmem("sim", "create", "net", "cr3101@32", "--start", "2024-05-06T07:08:09")
    canmem.env["CANMEM_BUS"] = "sim:net"
    canmem("configure", canmem.write("plan.json", PLAN))
    canmem("nmt", "reset")
    lines = [f"({2 * i}.000000) can0 181#{struct.pack('<Hhf', *row).hex()}\n" for i, row in enumerate(VALUES)]
    canmem("replay", canmem.write("in.log", "".join(lines) + "(7.000000) can0 182#010203\n"))
    return (canmem.folder / "net" / "32.img").read_bytes()


@pytest.fixture
def convert(canmem, image):
    canmem.write("card.img", image)
    canmem.write("plan.json", PLAN)
    return lambda *args, **options: canmem("convert", "card.img", *args, **options)


def table(text, **options):
    return list(csv.DictReader(io.StringIO(text, newline=""), **options))


def column(result, name):
    return [row[name] for row in table(result.stdout)]


def test_csv_holds_the_raw_values(convert):
    result = convert("--file", "engine.dat")
    assert result.stdout.startswith("record,time,temp,tilt,flow\n1,2024-05-06T07:")
    assert column(result, "temp") == ["29315", "27316", "0", "65535"]
    assert column(result, "tilt") == ["-1", "32767", "-32768", "0"]
    assert column(result, "flow") == ["0.1", "-2.5", "nan", "1e+20"]
    assert result.stderr == ""


def test_json_holds_every_file_with_its_units(convert):
    card = json.loads(convert("--json", "--plan", "plan.json").stdout)
    assert card["card"] == "TEST"
    engine, odd = card["files"]
    assert [(file["number"], file["name"]) for file in card["files"]] == [(1, "engine.dat"), (3, "odd.dat")]
    assert engine["components"][0] == {"number": 1, "key": "temp", **ENGINE[0]}
    assert [record["temp"] for record in engine["records"]] == [20, 0.01, -273.15, 382.2]
    assert [record["flow"] for record in engine["records"]] == [0.1, -2.5, None, 1e20]
    assert [component["name"] for component in odd["components"]] == ["=1+1", "time", 'a,"b']
    assert [odd["records"][0][component["key"]] for component in odd["components"]] == [1, 2, 3]


def test_json_lines_has_the_keys_of_the_csv(convert):
    (row,) = table(convert("--file", 3, "--changed").stdout)
    record = json.loads(convert("--file", 3, "--changed", "--format", "jsonl").stdout)
    assert list(row) == list(record) == ["record", "time", "'=1+1", "time_2", 'a,"b', "changed"]
    assert row == {key: str(value) for key, value in record.items()}


def test_german_dialect(convert):
    text = convert("--file", 1, "--dialect", "excel-de", "--plan", "plan.json").stdout
    assert text.startswith("\ufeffrecord;time;temp;tilt;flow\r\n1;06.05.2024 07:")
    assert [row["temp"] for row in table(text, delimiter=";")] == ["20", "0,01", "-273,15", "382,2"]


def test_selections_include_their_ends(convert):
    def addresses(*args):
        return [int(address) for address in column(convert("--file", 1, *args), "record")]

    times = column(convert("--file", 1), "time")
    assert addresses("--from", 2, "--to", 3) == [2, 3]
    assert addresses("--last", 1) == [4]
    assert addresses("--since", times[1], "--until", times[2]) == [2, 3]
    assert addresses("--until", times[2][:19], "--last", 2) == [2, 3]
    assert addresses("--since", "2024-05-06", "--until", "2024-05-06") == [1, 2, 3, 4]
    assert addresses("--until", "2024-05-05") == []
    assert [file["records"] for file in json.loads(convert("--json", "--from", 9).stdout)["files"]] == [[], []]
    assert column(convert("--file", 1, "--utc-offset", "-05:00"), "time") == [time + "-05:00" for time in times]


@pytest.mark.parametrize("name, kind", [("a.JSON", "json"), ("a.jsonl.gz", "jsonl"), ("a.txt", "csv")])
def test_name_of_the_output_gives_the_format(convert, tmp_path, name, kind):
    assert convert("--file", 1, "-o", name).stdout == ""
    data = (tmp_path / name).read_bytes()
    expected = convert("--file", 1, "--format", kind, binary=True).stdout
    assert (gzip.decompress(data) if name.endswith(".gz") else data) == expected


@pytest.mark.parametrize("kind", ["csv", "json"])
def test_folder_gets_one_output_per_file(convert, tmp_path, kind):
    convert("-o", "new/out/", "--format", kind)
    written = {path.name: path.read_text() for path in (tmp_path / "new" / "out").iterdir()}
    assert written == {f"{n}.{kind}": convert("--file", n, "--format", kind).stdout for n in ("engine", "odd")}


def test_dry_run_writes_nothing(convert, tmp_path):
    assert "odd.dat as csv to out/odd.csv" in convert("-o", "out/", "--dry-run").stdout
    assert json.loads(convert("-o", "out/", "--dry-run", "--json").stdout)["files"][1]["output"] == "out/odd.json"
    assert not (tmp_path / "out").exists()


def test_inputs_are_never_replaced(convert, tmp_path, image):
    os.link(tmp_path / "card.img", tmp_path / "odd.csv")
    assert "is the image" in convert("--json", "-o", "./card.img", status=2).stderr
    assert "is the image" in convert("-o", ".", status=2).stderr
    assert "is the plan" in convert("--plan", "plan.json", "-o", "plan.json", status=2).stderr
    assert (tmp_path / "card.img").read_bytes() == image
    assert not (tmp_path / "engine.csv").exists()


def test_full_disk_is_a_system_error(convert):
    assert "No space left" in convert("--file", 1, "-o", "/dev/full", status=1).stderr


@pytest.mark.parametrize(
    "args, message",
    [
        ("", "--file 3  odd.dat"),
        ("-o all.jsonl", "several files"),
        ("--file 2", "engine.dat"),
        ("--from 0", "--from"),
        ("--from 3 --to 2", "above --to"),
        ("--since 2024-02-30", "--since"),
        ("--since 2024-05-07 --until 2024-05-06", "later than --until"),
        ("--utc-offset 2", "+02:00"),
        ("--json --format csv", "contradict"),
        ("--json --dialect excel", "only to CSV"),
        ("--file 1 -o table.xlsx", "cannot be written"),
    ],
)
def test_bad_usage_names_the_cause_and_writes_nothing(convert, tmp_path, args, message):
    result = convert(*args.split(), status=2)
    assert message in result.stderr
    assert result.stdout == ""
    assert sorted(os.listdir(tmp_path)) == ["card.img", "plan.json"]

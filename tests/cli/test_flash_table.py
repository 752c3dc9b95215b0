"""Preset tables into card images: our own CSV, and files as people save them."""

import gzip
import random
import struct
import unicodedata

import pytest

from rig import fill


def plan(size="64KiB", **temp):
    components = [
        {"name": "Öl_Temp", "type": "INT", **temp},
        {"name": "load", "type": "DWORD"},
        {"name": "gain", "type": "REAL"},
    ]
    return {"files": [{"number": 1, "name": "limits.dat", "size": size, "mode": "read", "components": components}]}


@pytest.fixture
def card(canmem):
    canmem("card", "create", "c.img", "--plan", canmem.write("plan.json", plan()))
    return canmem


def flash(card, contents, *options, status=0):
    return card("flash-csv", card.write("t.csv", contents), "--image", "c.img", "--erase", *options, status=status)


def stored(card, *options):
    return card("convert", "c.img", *options).stdout


def column(card, name):
    return [record[name] for record in card.json("convert", "c.img")["files"][0]["records"]]


CLEAN = (
    "record,time,Öl_Temp,load,gain\n1,2017-08-17T15:47:46.421,-40,1234567,1.234\n"
    "2,2017-08-03T05:07:00.000,1200,0,-0.5\n"
)
GERMAN = "record;time;Öl_Temp;load;gain\n1;17.08.2017 15:47:46,421;-40;1234567;1,234\n2;03.08.2017 05:07;1200;0;-0,5\n"
VARIANTS = {
    "clean": CLEAN,
    "german": GERMAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": GERMAN.replace(";", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "windows-1252": GERMAN.encode("cp1252"),
    "decomposed": unicodedata.normalize("NFD", CLEAN),
    "gzip": gzip.compress(CLEAN.encode()),
    "sep line": "sep=;\r\n" + GERMAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN[:-1],
    "dos end": CLEAN + "\x1a",
    "empty rows and cells": "\n;;;;;;\n" + GERMAN.replace("\n", ";" * 500 + "\n;;;\n\n"),
    "empty first column": "".join(f";{line}\n" for line in GERMAN.splitlines()),
    "title": 'Load limits; 5" crane\nload\n\n' + GERMAN,
    "blanks": CLEAN.replace(",", " ,\u00a0 "),
    "quoted": "".join(",".join(f'"{cell}"' for cell in line.split(";")) + "\n" for line in GERMAN.splitlines()),
    "comments": GERMAN.replace("gain\n", "gain;Bemerkung;#why\n").replace("1,234\n", '1,234;"two\nlines";0.5\n'),
    "upper case": CLEAN.upper(),
    "other order": "GAIN|time|load|öl_temp\n1.234|2017/08/17 15:47:46.421|0x12D687|\u221240\n"
    "-.5|2017-8-3 5:07|0|+1.2E3\n",
    "german thousands": GERMAN.replace("1234567", "1.234.567").replace("1200", "1.200"),
    "english thousands": CLEAN.replace("1234567", '"1,234,567"').replace("1200", '"1,200"'),
    "swiss thousands": CLEAN.replace("1234567", "1'234'567").replace("1200", "1\u202f200.00"),
    "iec literals": CLEAN.replace("1234567", "16#12_D687").replace("1200", "2#100_1011_0000"),
    "us dates": CLEAN.replace("2017-08-17T15:47:46.421", "8/17/2017 3:47:46.421 PM").replace("2017-08-03T", "8/3/17 "),
    "uk dates": CLEAN.replace("2017-08-17T", "17/08/2017 ").replace("2017-08-03T", "03/08/2017 "),
    "month names": CLEAN.replace("2017-08-17T", "17-Aug-17 ").replace("2017-08-03T", "3. August 2017 "),
    "zone": CLEAN.replace(".421", ".421000+02:00").replace(".000", "+0200"),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_a_file_as_people_save_it_gives_the_clean_result(card, name):
    flash(card, VARIANTS[name])
    assert stored(card) == CLEAN


@pytest.mark.parametrize("dialect", ["plain", "excel", "excel-de"])
@pytest.mark.parametrize("options", [[], ["--changed"], ["--utc-offset", "+02:00"]])
def test_convert_flash_convert_gives_the_same_bytes(logger, dialect, options):
    fill(logger)
    logger("card", "create", "c.img", "--plan", "rig.json")
    for file in ("ring.dat", "flat.dat", "wide.dat"):
        convert = ["--file", file, "--dialect", dialect, *options]
        table = logger("convert", "net/32.img", *convert, binary=True).stdout
        logger("flash-csv", "-", "--image", "c.img", "--file", file, stdin=table)
        assert logger("convert", "c.img", *convert, binary=True).stdout == table


@pytest.mark.parametrize("dialect", ["plain", "excel", "excel-de"])
@pytest.mark.parametrize("units", [{}, {"scale": 0.001}, {"scale": -1 / 3, "offset": 273.15}])
def test_random_values_survive_every_dialect(card, dialect, units):
    rng = random.Random(7)
    reals = [struct.unpack("<f", rng.randbytes(4))[0] for _ in range(2000)] + [float("inf"), float("-inf"), -0.0]
    flash(
        card,
        "Öl_Temp,load,gain\n" + "".join(f"{rng.randint(-32768, 32767)},{rng.getrandbits(32)},{r!r}\n" for r in reals),
    )
    finite = [(got, real) for got, real in zip(column(card, "gain"), reals) if got is not None]
    assert len(finite) > 1900 and all(
        struct.pack("<f", got or 0) == struct.pack("<f", real or 0) for got, real in finite
    )
    raw = stored(card)
    options = ["--plan", card.write("units.json", plan(**units))]
    flash(card, stored(card, "--dialect", dialect, *options), *options)
    assert stored(card) == raw


def test_a_real_is_rounded_once(card):
    flash(card, "Öl_Temp,load,gain\n0,0,1.00000005960464477539062500001\n0,0,16777217\n")
    assert column(card, "gain") == [1.0000001, 16777216]


def test_our_german_dialect_reads_back_with_nothing_to_show_the_mark(card):
    flash(card, "Öl_Temp,load,gain\n1,2,1.234\n")
    flash(card, stored(card, "--dialect", "excel-de"))
    assert column(card, "gain") == [1.234]


def test_odd_names_read_back(canmem):
    components = [{"name": name, "type": "BYTE"} for name in ("=1+1", 'a;"b,c', "time")]
    canmem.write("plan.json", {"files": [{"number": 1, "size": 100, "components": components}]})
    canmem("card", "create", "c.img", "--plan", "plan.json")
    flash(canmem, '=1+1\t"a;""b,c"\ttime_3\n1\t2\t3\n')
    table = stored(canmem, "--dialect", "excel-de")
    flash(canmem, table)
    assert stored(canmem, "--dialect", "excel-de") == table and table.endswith("1;;1;2;3\r\n")


@pytest.mark.parametrize(
    "rows, settled",
    [
        ("1,234", {"comma": [1.234], "point": [1234]}),
        ("1.234", {"comma": [1234], "point": [1.234]}),
        ("1.234\n1,234", {"comma": [1234, 1.234], "point": [1.234, 1234]}),
    ],
)
def test_an_ambiguous_number_names_the_option(card, rows, settled):
    table = "Öl_Temp;load;gain\n" + "".join(f"1;2;{cell}\n" for cell in rows.split("\n"))
    message = flash(card, table, status=2).stderr
    assert "t.csv:2: " in message and "--decimal" in message
    for mark, values in settled.items():
        flash(card, table, "--decimal", mark)
        assert column(card, "gain") == values


@pytest.mark.parametrize("later, values", [("0,5", [1.234, 0.5]), ("0.5", [1234, 0.5]), ("1.000.000", [1.234, 1e6])])
def test_a_later_row_settles_a_number(card, later, values):
    flash(card, f"Öl_Temp;load;gain\n1;2;1,234\n1;2;{later}\n")
    assert column(card, "gain") == values


def test_a_times_point_does_not_turn_a_comma_into_thousands(card):
    flash(card, "time;Öl_Temp;load;gain\n2017-08-17 15:47:46.421;1;2;1,234\n", status=2)


def test_an_ambiguous_date_names_the_option(card):
    table = "time,Öl_Temp,load,gain\n03/04/2025,1,2,3\n"
    assert "--date-order" in flash(card, table, status=2).stderr
    for settle, rest, day in [(["--date-order", "dmy"], "", "04-03"), ([], "12/31/2025,1,2,3", "03-04")]:
        flash(card, table + rest, *settle)
        assert column(card, "time")[0] == f"2025-{day}T00:00:00.000"


@pytest.mark.parametrize(
    "row, message",
    [
        ("1,,32768,0,0", "Öl_Temp: 32768 is outside -32768..32767"),
        ("1,,0,-1,0", "load: -1 is outside 0..4294967295"),
        ("1,,1.5,0,0", "not a whole number"),
        ("1,,1.0000000000000000001,0,0", "not a whole number"),
        ("1,,nan,0,0", "is outside"),
        ("1,,0,0,1e39", "too large for a REAL"),
        ("1,,0,0,1e-60", "too small for a REAL"),
        ("1,,0,0,0x10", "bits or the value"),
        ("1,,0,0,12 5", "not a number"),
        ("1,,0,0,#DIV/0!", "not a number"),
        ("1,,0,0,5%", "not a number"),
        ("1,,0,0", "gain: the value is missing"),
        ("1,,0,0,1,5", "a decimal comma needs quotes"),
        ('1,,0,0,"1', "a quote is not closed"),
        ("0,,0,0,0", "record: 0 is outside 1..3276"),
        ("9,,0,0,0", "an earlier row has the address 9"),
        ("1,2023-02-29,0,0,0", "does not exist"),
        ("1,1999-12-31,0,0,0", "outside the years"),
        ("1,2024-01-01 10:00:00.0001,0,0,0", "finer than the millisecond"),
        ("1,47:46.4,0,0,0", "give the column the format"),
        ("1,42964.658,0,0,0", "give the column the format"),
        ("1,17-08-05,0,0,0", "not a date"),
        ("1,,0,0,1\x002", "not text"),
    ],
)
def test_a_bad_row_is_refused_with_its_place(card, row, message):
    flash(card, CLEAN)
    before = (card.folder / "c.img").read_bytes()
    error = flash(card, f"record,time,Öl_Temp,load,gain\n9,,0,0,0\n\n{row}\n", status=2).stderr
    assert "\nt.csv:4: " in error and message in error
    assert (card.folder / "c.img").read_bytes() == before


@pytest.mark.parametrize(
    "contents, message",
    [
        ("Öl_Temp,load\n1,2\n", 't.csv:1: the column "gain" is missing'),
        ("Title\nÖl_Temp,laod,gain\n", 't.csv:2: the column "laod" is no component of this file; did you mean "load"?'),
        ("Öl_Temp,load,gain,LOAD\n", "is there twice"),
        ("1,2,3\n", "names the file's components: Öl_Temp, load, gain"),
        ("", "names the file's components"),
        (b"PK\3\4rest", "workbook"),
        ("Öl_Temp,load,gain\n".encode() + b"1,2,\xe4\n", "mixes UTF-8"),
        ("Öl_Temp,load,gain\n" + "1,2,3\n" * 3277, "t.csv:3278: too many rows: limits.dat has room for 3276"),
        ("x" * 70_000, "limit of 65536"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_table_is_refused(card, contents, message):
    assert message in flash(card, contents, status=2).stderr


def test_the_first_20_faults_are_listed(card):
    error = flash(card, "Öl_Temp,load,gain\n" + "x,2,3\n" * 50, status=2).stderr
    assert error.count("t.csv:") == 20 and "t.csv:21:" in error and "and 30 more" in error


def test_engineering_values_are_never_rounded_silently(card):
    options = ["--plan", card.write("units.json", plan(scale=0.1, offset=-40))]
    assert "rounded" not in flash(card, "Öl_Temp;load;gain\n21,3;0;0\n", *options).stderr
    assert column(card, "Öl_Temp") == [613]
    assert "t.csv:2: a value lies between" in flash(card, "Öl_Temp;load;gain\n21,34;0;0\n", *options).stderr
    assert "-3316.8..3236.7" in flash(card, "Öl_Temp;load;gain\n3236,72;0;0\n", *options, status=2).stderr


def test_addresses_with_no_row_are_reported(card):
    assert "1 of the addresses 1..3 have no row" in flash(card, "record,Öl_Temp,load,gain\n3,3,3,3\n1,1,1,1\n").stderr
    assert column(card, "load") == [1, 0, 3]


def test_stored_records_need_erase_and_a_dry_run_keeps_them(card):
    flash(card, CLEAN)
    other = ["flash-csv", card.write("other.csv", "Öl_Temp,load,gain\n1,2,3\n"), "--image", "c.img"]
    assert "the 2 records of limits.dat" in card(*other, status=6).stderr
    report = card.json(*other, "--erase", "--dry-run")
    assert (report["records"], report["replaced"], report["dry_run"]) == (1, 2, True)
    assert stored(card) == CLEAN

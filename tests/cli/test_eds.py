"""eds show, check and export."""

import configparser
import gzip

import pytest

CLEAN = """[FileInfo]
FileName=valve.eds
[DeviceInfo]
VendorName=Müller; Söhne #1
VendorNumber=0x12
BaudRate_250=1
[MandatoryObjects]
SupportedObjects=2
1=0x1000
2=0x1001
[1000]
ParameterName=Device type
DataType=0x0007
AccessType=ro
DefaultValue=0x191
[1001]
ParameterName=Größe
DataType=0x0005
AccessType=ro
"""


def variable(data_type, index="2000", **keys):
    keys = {"ParameterName": "Gain", "DataType": data_type, "AccessType": "rw", **keys}
    return f"[{index}]\n" + "".join(f"{key}={value}\n" for key, value in keys.items())


def show(canmem, text, *args):
    objects = canmem.json("eds", "show", canmem.write("a.eds", text), *args)["objects"]
    return {f"{entry['index']:04X}:{entry['sub']:02X}": entry for entry in objects}


def test_values_are_read_as_meant(canmem):
    cases = [
        *[(7, text, 0x209) for text in ("$NODEID+0x200", "0x200 + $NodeID", "512+$nodeid", "$NODEID + 0x100 + 256")],
        (7, "$NODEID", 9),
        (7, "$MY_NODE_ID+1", 10),
        (7, "$NODEID+0xC0000180 ; off", 0xC0000189),
        (2, "0xFF", -1),
        (2, "-0x7f", -127),
        (2, "-128", -128),
        (3, "0xFFFFFFFE", -2),
        (5, "001", 1),
        (5, "010", 8),
        (5, "019", 19),
        (5, "0.0", 0),
        (5, "1Fh # hex", 31),
        (0x1B, "0xFFFFFFFFFFFFFFFFLL", 2**64 - 1),
        (0x15, "-9223372036854775808", -(2**63)),
        (8, "0x3FC00000", 1.5),
        (8, "010", 10),
        (8, "0xFF800000", "-inf"),
        (0x11, "-2e3", -2000),
        (1, "TRUE", 1),
        (9, "a ; b # ä", "a ; b # ä"),
        (9, '" a\\x09b"', " a\tb"),
        (10, "01 aB ; two", "01AB"),
        (5, "", None),
        (15, "0", None),
    ]
    text = "".join(variable(t, f"{0x2000 + i:X}", DefaultValue=value) for i, (t, value, _) in enumerate(cases))
    entries = show(canmem, text, "-n", 9).values()
    assert [entry["default"] for entry in entries] == [case[2] for case in cases]
    assert not any("unreadable_default" in entry for entry in entries)


def test_a_bad_value_is_flagged_on_its_entry_alone(canmem):
    cases = [(5, "256"), (5, "-1"), (2, "200"), (5, "1.5"), (7, "$NODEID+$NODEID"), (7, "0x"), (7, "1 2"), (1, "2")]
    cases += [(0x1B, "18446744073709551616"), (8, "1,5"), (10, "123"), (0x40, "1"), (9, "✓")]
    text = "".join(variable(t, f"{0x2000 + i:X}", DefaultValue=value) for i, (t, value) in enumerate(cases))
    good, _, *bad = show(canmem, CLEAN + text).values()
    assert good["default"] == 0x191
    assert [(entry["default"], entry["unreadable_default"]) for entry in bad] == [(None, value) for _, value in cases]
    warnings = canmem("eds", "show", "a.eds").stderr.splitlines()
    assert len(warnings) == 4 and "a.eds:24: 2000:00" in warnings[0] and "10 more" in warnings[3]


def test_an_octal_number_is_pointed_out(canmem):
    result = canmem("eds", "show", canmem.write("a.eds", variable(5, LowLimit="001", DefaultValue="010")))
    assert len(result.stderr.splitlines()) == 1 and "a.eds:6: 010 is read as octal 8" in result.stderr


@pytest.mark.parametrize(
    "data_type, low, high, default, limits",
    [
        (2, "0x00", "0xFF", 0, (None, None)),
        (2, "0", "255", 0, (None, None)),
        (2, "0x80", "0x7F", 0, (-128, 127)),
        (5, 9, 3, 5, (None, None)),
        (5, 0, 0, 5, (None, None)),
        (5, 0, 0, 0, (0, 0)),
        (8, -2, -1, -1, (-2, -1)),
        (7, "$NODEID+0x200", "0x100", "", ("$NODEID+0x200", 256)),
    ],
)
def test_limits(canmem, data_type, low, high, default, limits):
    entry = show(canmem, variable(data_type, LowLimit=low, HighLimit=high, DefaultValue=default))["2000:00"]
    assert (entry["low"], entry["high"]) == limits


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("latin-1"),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode().replace("Größe".encode(), "Größe".encode("latin-1")),
        gzip.compress(CLEAN.encode(), mtime=0),
        CLEAN.replace("\n", "\r\n") + "\x1a",
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("=", " =\t").replace("\n", " \n\n  "),
        CLEAN.replace("DataType", "DATATYPE").replace("DeviceInfo", "deviceinfo").replace("=ro", "=RO ; fixed"),
        "Exported by a tool\n" + CLEAN.replace("]", "] # note"),
        CLEAN.replace("0x191", "5") + "[1000]\nDefaultValue=0x191",
    ],
    ids=range(11),
)
def test_files_as_people_save_them(canmem, saved):
    shown = canmem.json("eds", "show", canmem.write("saved.eds", saved))
    assert shown == canmem.json("eds", "show", canmem.write("clean.eds", CLEAN))
    assert (shown["vendor"], shown["bitrates"], shown["objects"][1]["name"]) == ("Müller; Söhne #1", [250000], "Größe")


@pytest.mark.parametrize("section", ["DeviceComissioning", "DeviceCommissioning"])
def test_a_dcf_resolves_its_node_id(canmem, section):
    text = f"[{section}]\nNodeID=0x10\n" + variable(7, ParameterValue="$NODEID+0x180", Denotation="Boom")
    entry = show(canmem, text)["2000:00"]
    assert (entry["value"], entry["denotation"]) == (0x190, "Boom")
    assert show(canmem, text, "-n", 2)["2000:00"]["value"] == 0x182
    assert '2000:00 u32 rw - 0x00000190 Gain "Boom"' in " ".join(canmem("eds", "show", "a.eds").stdout.split())


def test_compact_arrays(canmem):
    text = "[2000Value]\nNrOfEntries=1\n10=7\n[2000name]\n2=Second\n"
    text += variable(6, ObjectType=8, CompactSubObj=10, DefaultValue=3)
    text += variable(7, "1600", ObjectType=9, CompactSubObj=4) + "[1600Value]\n1=0x20000110\n"
    entries = show(canmem, text)
    assert len(entries) == 16 and entries["2000:00"]["default"] == 10
    assert [entries[f"2000:0{sub}"]["name"] for sub in (1, 2)] == ["Gain1", "Second"]
    assert [(entries[o]["default"], entries[o]["value"]) for o in ("2000:09", "2000:0A")] == [(3, None), (3, 7)]
    assert [entries["1600:00"][key] for key in ("access", "default", "value")] == ["rw", 0, 1]


def test_compact_pdos(canmem):
    entries = show(canmem, "[DeviceInfo]\nCompactPDO=0x13\nNrOfRXPDO=1\nNrOfTXPDO=5\n" + variable(5))
    assert [name for name in entries if name.startswith("1801")] == ["1801:00", "1801:01", "1801:02", "1801:05"]
    cob_ids = [entries[f"{index}:01"]["default"] for index in (1400, 1801, 1804)]
    assert cob_ids == ["$NODEID+0x200", "$NODEID+0x280", 0x80000000]
    assert "1A04:08" in entries and "1401:00" not in entries


def test_names_cannot_drive_the_terminal(canmem):
    name = canmem.write("a.eds", variable(9, ParameterName="\x1b[2J", DefaultValue="\x1b[2J", AccessType="\x1b[2J"))
    for command in ("show", "check"):
        result = canmem("eds", command, name, status=None)
        assert "[2J" in result.stdout and "\x1b" not in result.stdout + result.stderr


@pytest.mark.parametrize(
    "old, new, line, words",
    [
        ("Objects=2", "Objects=3", 8, "SupportedObjects should be 2"),
        ("2=0x1001", "2=0x1002", 10, "1002 is listed, but has no section"),
        ("2=0x1001", "2=0x1002", 16, "1001 is in no list"),
        ("0x191", "0x191\nDefaultValue=1", 16, "DefaultValue repeats line 15"),
        ("[1001]", "[1000]", 16, "repeats line 11"),
        ("0x191", "many", 15, '"many" is no value of type UNSIGNED32'),
        ("=ro", "=read", 14, "AccessType"),
        ("[FileInfo]", "[Other]", 1, "[FileInfo] is missing"),
        ("[1001]", "[1001]\nSubNumber=2\n[1001sub0]", 17, "SubNumber should be 1"),
        ("[1001]", "[1001sub100]", 16, "no sub-index"),
        ("0x191", "0x191\nHighLimit=500\nParameterValue=501", 17, "outside the limits"),
    ],
)
def test_check_gives_the_line(canmem, old, new, line, words):
    name = canmem.write("a.eds", CLEAN.replace(old, new))
    lines = canmem("eds", "check", name, status=2).stdout.splitlines()
    assert any(found.startswith(f"a.eds:{line}: error: ") and words in found for found in lines), lines
    findings = canmem.json("eds", "check", name, status=2)["findings"]
    assert [f"a.eds:{f['line']}: {f['severity']}: {f['text']}" for f in findings] == lines


def test_warnings_alone_pass_the_check(canmem):
    assert canmem("eds", "check", canmem.write("a.eds", CLEAN)).stdout == ""
    assert "a.eds:15: warning" in canmem("eds", "check", canmem.write("a.eds", CLEAN.replace("0x191", "010"))).stdout


@pytest.mark.parametrize(
    "contents",
    ["", '{"node": 1}', "[1000, 2]", '<?xml version="1.0"?>', "[net]\nport=1\n", "[1]\nport=1\n", bytes(range(256))],
    ids=range(7),
)
def test_a_file_that_is_no_eds_says_so(canmem, contents):
    for command in ("show", "check"):
        assert "a.eds is no EDS" in canmem("eds", command, canmem.write("a.eds", contents), status=2).stderr


@pytest.mark.parametrize(
    "make, words",
    [
        (lambda: "\n" * (2**24 + 1), "16"),
        (lambda: variable(9, DefaultValue="a" * 2**20), "a.eds:5: the line is longer"),
        (lambda: "[a]\n" * 200_001, "200000 sections"),
        (lambda: "".join(variable(5, f"{0x2000 + i:X}", CompactSubObj=254) for i in range(800)), "200000 variables"),
        (lambda: variable(9, CompactSubObj=254, DefaultValue="a" * 2**19), "32 MiB"),
    ],
)
def test_limits_of_the_file(canmem, make, words):
    assert words in canmem("eds", "show", canmem.write("a.eds", make()), status=2).stderr


def test_every_model_exports_a_clean_eds(canmem):
    models = canmem("eds", "export", "none", status=2).stderr.split("; use ")[1].strip().split(", ")
    assert "CR3101" in models
    # Two manuals depart from the standard, and an export must describe the device as it is.
    departures = {
        "CR2512": ["1003:01 is UNSIGNED64, but the standard says UNSIGNED32"],
        "CO401Memory1": ["100D:00 is UNSIGNED16, but the standard says UNSIGNED8"],
    }
    for model in models:
        canmem("eds", "export", model.lower(), "-o", "a.eds")
        findings = canmem.json("eds", "check", "a.eds")["findings"]
        assert [finding["text"] for finding in findings] == departures.get(model, [])
        assert canmem("eds", "export", model).stdout == (canmem.folder / "a.eds").read_text()


def test_another_parser_reads_the_export(canmem):
    parser = configparser.ConfigParser()
    parser.read_string(canmem("eds", "export", "CR3101").stdout)
    assert parser["1400sub1"]["DefaultValue"] == "$NODEID+0x200"
    assert [int(parser["20F0"][key], 0) for key in ("DataType", "LowLimit", "HighLimit")] == [5, 1, 127]
    assert (parser["DeviceInfo"]["BaudRate_125"], parser["DeviceInfo"]["BaudRate_800"]) == ("1", "0")


def test_a_dry_run_exports_nothing(canmem):
    canmem("eds", "export", "CR3101", "-o", "a.eds", "--dry-run")
    assert not (canmem.folder / "a.eds").exists()

"""Objects by name, types and limits from an EDS, and sdo dump."""

import pytest

OBJECTS = [
    ("1000", "Device type", 7, "ro", "0x191", ""),
    ("1001", "Error register", 5, "ro", "0", ""),
    ("2000", "Speed+", 3, "rw", "5", "LowLimit=-100\nHighLimit=100\n"),
    ("2001", "Speed-", 3, "rw", "-5", ""),
    ("2002", "Gain", 8, "rw", "1.5", "LowLimit=0\nHighLimit=2.5\n"),
    ("2003", "Feed", 5, "rw", "7", ""),
    ("2004", "Secret", 5, "wo", "0", ""),
    ("2005", "Größe", 9, "rw", "groß", ""),
]
LIMITS = "[2010]\nParameterName=Limits\nObjectType=9\nSubNumber=3\n" + "".join(
    f"[2010sub{sub}]\nParameterName={name}\nDataType=5\nAccessType=rw\nDefaultValue={2 - sub}\n"
    for sub, name in enumerate(["Count", "Low", "Gain"])
)


def eds(objects):
    sections = (
        f"[{index}]\nParameterName={name}\nDataType={kind}\nAccessType={access}\nDefaultValue={default}\n{more}"
        for index, name, kind, access, default, more in objects
    )
    return "[DeviceInfo]\nProductName=Valve\n" + "".join(sections) + LIMITS


@pytest.fixture
def valve(canmem):
    canmem("sim", "create", "net", canmem.write("valve.eds", eds(OBJECTS)) + "@9", "cr3101@32")
    canmem.env.update(CANMEM_BUS="sim:net", CANMEM_NODE="9")
    return canmem


@pytest.mark.parametrize(
    "name, value",
    [
        ("Speed+", "5"),
        ("speed-", "-5"),
        ("gain", "1.5"),
        ("limits.gain", "0"),
        ("LOW", "1"),
        ("Feed", "7"),
        ("device_type", "401"),
        ("größe", "groß"),
        ("2001", "-5"),
    ],
)
def test_read_by_name(valve, name, value):
    assert valve("sdo", "read", name, "--eds", "valve.eds").stdout == value + "\n"


def test_write_by_name_with_the_files_type(valve):
    valve("sdo", "write", "Gain", 2, "--eds", "valve.eds", "--trace", "t")
    assert "609#2302200000000040" in valve.frames("t")


@pytest.mark.parametrize(
    "args, message",
    [
        (["Speed+", 101], "101 is above the upper limit of 100"),
        (["Speed+", -101], "-101 is below the lower limit of -100"),
        (["Gain", 2.6], "upper limit of 2.5"),
        (["Gain", "nan"], "limit"),
        (["Feed", 256], "0..255"),
        (["Device type", 1], "is read-only"),
        (["speed", 1], "names 2 objects"),
        (["Limits", 1], "2010:01  Limits.Low"),
        (["Gian", 1], 'Did you mean "Gain"?'),
        (["3000", 1], "give --type"),
    ],
)
def test_a_bad_write_is_refused_before_it_is_sent(valve, args, message):
    valve.write("t", "")
    assert message in valve("sdo", "write", *args, "--eds", "valve.eds", "--trace", "t", status=2).stderr
    assert not valve.sdo_writes("t", 9)


def test_a_read_only_object_that_matches_needs_no_write(valve):
    valve("sdo", "write", "Device type", "0x191", "--eds", "valve.eds", "--trace", "t")
    assert not valve.sdo_writes("t", 9)


def test_a_write_by_the_eds_of_another_device_is_refused(valve):
    valve("sdo", "write", "Feed", 1, "--eds", "valve.eds", "-n", 32, "--trace", "t", status=6)
    assert not valve.sdo_writes("t")


def test_built_in_and_standard_names_need_no_eds(valve):
    valve("sdo", "write", "card name", "CRANE", "-n", 32)
    assert valve("sdo", "read", "2000", "-n", 32).stdout == "CRANE\n"
    valve("sim", "set", "net", 32, "answer-size=none")
    assert valve("sdo", "read", "File 1.Extension", "-n", 32).stdout == "dat\n"
    assert valve("sdo", "read", "device type").stdout == "401\n"


def values(document):
    return {f"{o['index']:04X}:{o['sub']}": o["value"] for o in document["objects"]}


@pytest.mark.parametrize("missing, reason", [("abort", "the object does not exist"), ("silent", "no answer")])
def test_dump_goes_on_past_what_is_missing_and_lists_it(valve, missing, reason):
    valve("sim", "set", "net", 9, f"missing-object={missing}")
    valve.write("newer.eds", eds([*OBJECTS, ("2008", "Later", 5, "rw", "0", "")]))
    dump = valve.json("sdo", "dump", "2001-2FFF", "--eds", "newer.eds", "--trace", "t")
    assert values(dump) == {
        "2001:0": -5,
        "2002:0": 1.5,
        "2003:0": 7,
        "2005:0": "groß",
        "2010:0": 2,
        "2010:1": 1,
        "2010:2": 0,
    }
    assert dump["missing"] == [{"index": 0x2008, "sub": 0, "reason": reason, "name": "Later"}]
    assert not valve.sdo_writes("t", 9)
    assert f"(missing: {reason})" in valve("sdo", "dump", "--eds", "newer.eds").stdout


def test_dump_with_no_description(valve):
    assert values(valve.json("sdo", "dump")) == {"1000:0": 401, "1001:0": 0}
    assert values(valve.json("sdo", "dump", "2003-2004")) == {"2003:0": 7}
    assert values(valve.json("sdo", "dump", "2010")) == {"2010:0": 2, "2010:1": 1, "2010:2": 0}
    assert values(valve.json("sdo", "dump", "-n", 32))["3010:1"] == "Komp1"


def test_dump_of_a_silent_node_exits_3(valve):
    assert valve("sdo", "dump", "--eds", "valve.eds", "-n", 5, status=3).stdout == ""

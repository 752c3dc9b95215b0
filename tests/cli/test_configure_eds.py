"""configure and backup for a node that an EDS or DCF describes."""

import json
import shutil

import pytest

from harness import ROOT
from swap import Node, swap

DRIVE = ROOT / "tests" / "cli" / "eds" / "drive.eds"
REMAP = {"1A00:01": "0x60640020", "1A00:02": "0x60410010", "1A00:00": 2, "1800:03": 50}


@pytest.fixture
def drive(canmem):
    shutil.copy(DRIVE, canmem.folder)
    return Node(canmem, "drive.eds")


def plan(canmem, objects=None, **keys):
    return canmem.write("plan.json", {"node": 9, "eds": "drive.eds", "objects": objects or {}, **keys})


def configure(canmem, name, *options, status=0):
    """Returns the messages and the objects written."""
    result = canmem("configure", name, "--trace", "trace.log", *options, status=status)
    traced = (canmem.folder / "trace.log").exists()
    return result.stderr, canmem.sdo_writes("trace.log", 9) if traced else []


def dcf(canmem, values):
    text = DRIVE.read_text()
    for section, value in values.items():
        assert f"[{section}]\n" in text
        text = text.replace(f"[{section}]\n", f"[{section}]\nParameterValue={value}\n")
    return canmem.write("node.txt", text + "\n[DeviceComissioning]\nNodeID=9\nBaudrate=500\n")


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_a_replacement_gets_the_same_settings(canmem, seed):
    assert len(swap(canmem, DRIVE, seed)) >= 6


def test_names_sums_and_long_texts_are_written_once_and_stored(canmem, drive):
    name = "Ausleger ä " * 20 + "end"
    objects = {"Current limit": 2500, "controller.gain": 2.5, "axis name": name, "1014": "0xC0 + $NodeID"}
    _, writes = configure(canmem, plan(canmem, objects, heartbeat="500ms"))
    assert writes[-1] == "1010:01"
    canmem("sim", "power-cycle", "net", 9)
    assert [drive.read(a) for a in ("2001", "2003:1", "1014", "1017")] == [2500, 0x40200000, 0xC9, 500]
    assert drive.read("2000") == int.from_bytes(name.encode("cp1252"), "little")
    assert configure(canmem, "plan.json")[1] == []


def test_a_pdo_is_remapped_while_it_is_off(canmem, drive):
    _, writes = configure(canmem, plan(canmem, {**REMAP, "1801:02": 1}))
    assert writes == "1800:01 1800:03 1A00:00 1A00:01 1A00:02 1A00:00 1800:01 1010:01".split()
    assert drive.read("1800:1") == 0x189


def test_heartbeat_consumers_change_places(canmem, drive):
    configure(canmem, plan(canmem, {"1016:1": "0x50100", "1016:2": "0x60100"}))
    configure(canmem, plan(canmem, {"1016:1": "0x60100", "1016:2": "0x50100"}))
    assert drive.read("1016:1") == 0x60100


def test_a_second_run_switches_the_pdo_on_again_and_stores(canmem, drive):
    configure(canmem, plan(canmem, {"2001": 200, "1A00:01": "0x20010010"}), status=4)
    assert drive.read("1800:1") == 0x80000189
    configure(canmem, plan(canmem, {"2001": 200}), "--check", status=7)
    assert configure(canmem, "plan.json")[1] == ["1A00:00", "1800:01", "1010:01"]
    canmem("sim", "power-cycle", "net", 9)
    assert [drive.read(a) for a in ("2001", "1800:1", "1A00:0")] == [200, 0x189, 1]
    assert configure(canmem, "plan.json")[1] == []


def test_a_running_node_is_paused_for_the_store(canmem, drive):
    canmem("sim", "set", "net", 9, "store=preop")
    canmem("nmt", "start")
    configure(canmem, plan(canmem, {"2001": 200}))
    commands = [frame for frame in canmem.frames("trace.log") if frame.startswith("000#")]
    assert (commands[0], commands[-1]) == ("000#8009", "000#0109")
    canmem("sim", "power-cycle", "net", 9)
    assert drive.read("2001") == 200


def test_silent_objects_cost_a_backup_little_time(canmem, drive):
    extra = "".join(f"[{0x2100 + n:X}]\nParameterName=Extra {n}\nDataType=5\nAccessType=rw\n" for n in range(100))
    canmem("sim", "set", "net", 9, "missing-object=silent")
    result = canmem("backup", "--eds", canmem.write("more.eds", DRIVE.read_text() + "\n" + extra), "--trace", "t.log")
    assert "2163:00" in result.stderr and json.loads(result.stdout)["objects"]["6081:00"] == 1000
    times = [float(line.split()[0].strip("()")) for line in (canmem.folder / "t.log").read_text().splitlines()]
    assert times[-1] - times[0] < 40


def test_the_sample_of_unfinished_work_is_understood(canmem, drive):
    configure(canmem, plan(canmem, {"1A00:01": "0x20010010"}), status=4)
    (note,) = (canmem.folder / "state" / "canmem").iterdir()
    shutil.copy(ROOT / "tests" / "samples" / "unfinished-v1.json", note)
    drive.write("1A00:0", "u8", 1)
    assert configure(canmem, plan(canmem))[1] == ["1800:01", "1010:01"]
    assert not note.exists()


@pytest.mark.parametrize(
    "objects, keys, words",
    [
        ({"2001": 99}, {}, "objects.2001: Current limit is at least 100"),
        ({"Trim": 40000}, {}, "objects.Trim"),
        ({"Curent limit": 200}, {}, 'Did you mean "Current limit"'),
        ({"2005": 3}, {}, "read-only, and the device has 25"),
        ({"2007": 1}, {}, "write-only"),
        ({"Save all": 1}, {}, "a command"),
        ({"1014": "$NODEID*2"}, {}, "no sum"),
        ({"1017": 5}, {"heartbeat": None}, "contradicts"),
        ({}, {"from_node": 1}, "LSS"),
        ({}, {"bitrate": "250k"}, "LSS"),
        ({}, {"eds": "absent.eds"}, "absent.eds"),
    ],
)
def test_a_fault_comes_before_any_write(canmem, drive, objects, keys, words):
    message, writes = configure(canmem, plan(canmem, {"6081": 5, **objects}, **keys), status=2)
    assert words in message and "plan.json:" in message and writes == []


@pytest.mark.parametrize("old, status", [("0x0000ABCD", 6), ("0x00000402", 6), ("0x00020192", 6), ("0x00010002", 0)])
def test_another_device_is_refused_but_another_revision_is_not(canmem, drive, old, status):
    canmem.write("other.eds", DRIVE.read_text().replace(old, "0x00000777"))
    message, writes = configure(canmem, plan(canmem, {"2001": 200}, eds="other.eds"), status=status)
    assert "0x00000777" in message and bool(writes) == (status == 0)


def test_a_dcf_writes_only_settings(canmem, drive):
    values = {"2001": 300, "6040": 15, "6041": 1, "1018sub4": 77, "1011sub1": "0x64616F6C", "1003sub0": 0, "2007": 1}
    message, writes = configure(canmem, dcf(canmem, values))
    assert writes == ["2001:00", "1010:01"]
    assert "6040:00" in message and "2007:00" in message


@pytest.mark.parametrize("value", ["7", "many"])
def test_a_fault_in_a_dcf_has_its_line(canmem, drive, value):
    line = DRIVE.read_text().splitlines().index("[2001]") + 1
    message, writes = configure(canmem, dcf(canmem, {"2001": value}), status=2)
    assert f"node.txt:{line}: objects.2001:00" in message and writes == []


def test_an_eds_has_no_values(canmem, drive):
    assert "no values" in configure(canmem, "drive.eds", status=2)[0]


def test_identifiers_follow_the_node_id(canmem, drive):
    canmem("sim", "create", "other", "drive.eds@20")
    name = dcf(canmem, {"1800sub1": "0x389", "1400sub1": "0x185"})
    canmem("configure", name, "-b", "sim:other", "--node", 20)
    objects = json.loads(canmem("backup", "-b", "sim:other", "--node", 20, "--eds", "drive.eds").stdout)["objects"]
    assert (objects["1800:01"], objects["1400:01"]) == ("$NODEID+0x380", "0x00000185")
    assert not [a for a in objects if a[:4] in ("1003", "1010", "1011", "6040", "607A", "2004", "2007")]


def test_a_backup_finds_its_description_and_lists_what_is_lacking(canmem, drive):
    canmem.write("more.eds", DRIVE.read_text() + "\n[2100]\nParameterName=Extra\nDataType=5\nAccessType=rw\n")
    (canmem.folder / "plans").mkdir()
    assert "2100:00" in canmem("backup", "--eds", "more.eds", "-o", "plans/a.json").stderr
    assert json.loads((canmem.folder / "plans" / "a.json").read_text())["eds"] == "../more.eds"
    canmem("configure", "plans/a.json", "--check")


def test_a_loggers_dcf_restores_it_and_keeps_its_rules(logger):
    files = [{"name": "a.dat", "size": 4096, "mode": "cyclic", "interval": "1s", "components": [{"type": "INT"}]}]
    files[0]["components"][0]["name"] = "oil"
    logger("configure", logger.write("plan.json", {"card": "PUMP", "files": files}))
    logger("backup", "-o", "saved.dcf")
    logger("sim", "create", "other", "cr3101@32")
    logger("configure", "saved.dcf", "-b", "sim:other")
    logger("configure", "plan.json", "-b", "sim:other", "--check")
    logger("nmt", "start")
    logger("sim", "advance", "net", "5s")
    text = (logger.folder / "saved.dcf").read_text()
    larger = text.replace("ParameterValue=4096", "ParameterValue=8192").replace("=0x00001000", "=8192")
    assert "--erase" in logger("configure", logger.write("larger.dcf", larger), status=6).stderr


def test_a_logger_is_not_written_as_a_described_node(logger):
    logger.write("any.eds", "[1000]\nDataType=7\nAccessType=ro\n[2002sub1]\nDataType=7\nAccessType=rw\n")
    name = logger.write("plan.json", {"eds": "any.eds", "objects": {"2002:01": 4096}})
    assert "is a CR3101" in logger("configure", name, "--trace", "trace.log", status=6).stderr
    assert logger.sdo_writes("trace.log") == []

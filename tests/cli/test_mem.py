"""The mem commands and flash-csv on a CO401Memory1, over CAN and over its serial side."""

import json
import random
import signal

import pytest

from served import SLCAN_TCP, served

DATA = random.Random(8).randbytes(8192)
CSV = "#FileType=0\n0;Öl;String(3);\n4;16#1F40;WORD;\n"


@pytest.fixture
def module(canmem):
    canmem("sim", "create", "net", "co401memory1@5", "cr3101@32")
    canmem.env.update(CANMEM_BUS="sim:net", CANMEM_NODE="5")
    return canmem


def contents(run, *args):
    return run("mem", "read", "-o", "-", *args, binary=True).stdout


def eeprom_writes(run):
    return run.json("sim", "status", "net")["nodes"][0]["memory"]["eeprom_writes"]


def test_whole_memory_round_trip_then_only_differences_are_written(module):
    module("mem", "write", module.write("a.bin", DATA))
    assert contents(module) == DATA
    assert [bank["checksum"] for bank in module.json("mem", "status")["banks"]] == [sum(DATA)] * 2
    module.write("b.bin", bytes([DATA[127], DATA[128] ^ 1, DATA[129]]))
    assert module.json("mem", "write", "b.bin", "--offset", 127, "--dry-run")["changed"] == 1
    assert module.json("mem", "write", "b.bin", "--offset", 127, "--trace", "t.log")["changed"] == 1
    assert module.sdo_writes("t.log", 5) == ["5001:01"]


def test_lost_frames_cost_no_extra_write(module):
    module("sim", "set", "net", "bus", "loss=0.05", "seed=7")
    module("mem", "write", module.write("a.bin", bytes(range(1, 201))))
    assert contents(module, "--length", 200) == bytes(range(1, 201))
    assert eeprom_writes(module) == 200


@pytest.mark.parametrize(
    "args, status, message",
    [
        (["mem", "write", "two.bin", "--offset", 8191], 2, "past the end"),
        (["mem", "write", "long.bin"], 2, "past the end"),
        (["mem", "read", "-o", "x", "--offset", "8KiB"], 2, "past the end"),
        (["flash-csv", "f.csv", "--offset", 8190], 2, "past the end"),
        (["mem", "write", "two.bin", "-n", 32], 6, "not a CO401Memory1"),
        (["flash-csv", "f.csv", "--offset", 1, "-n", 32], 6, "not a CO401Memory1"),
        (["mem", "can-send", "123#01", "--serial", "none", "-n", 5], 6, "--yes"),
        (["mem", "can-send", "605#01", "--serial", "none", "-n", 5, "--yes"], 6, "crash"),
        (["mem", "can-watch", "123", "0x185", "--serial", "none", "-n", 5], 6, "crash"),
        (["mem", "can-watch", "123", "--serial", "none"], 2, "--node"),
    ],
)
def test_refusals_write_nothing(module, args, status, message):
    module.write("two.bin", b"ab"), module.write("long.bin", DATA + b"x"), module.write("f.csv", CSV)
    assert message in module(*args, "--trace", "t.log", status=status).stderr
    if (module.folder / "t.log").exists():
        assert module.sdo_writes("t.log", 5) == module.sdo_writes("t.log", 32) == []


def test_clear_needs_erase_unless_blank(module):
    assert module.json("mem", "clear", "--length", 16)["changed"] == 0
    module("mem", "write", module.write("a.bin", b"ab"))
    assert "--erase" in module("mem", "clear", "--length", 16, status=6).stderr
    assert module.json("mem", "clear", "--length", 16, "--erase")["changed"] == 2


def test_low_voltage_is_told_in_words(module):
    module("sim", "set", "net", 5, "voltage=low")
    assert "voltage is too low" in module("mem", "write", module.write("a.bin", b"ab"), status=4).stderr
    assert "14.0 V, too low" in module("info").stdout


def test_damage_is_never_silent(module):
    module("mem", "write", module.write("a.bin", b"ab"))
    module("sim", "set", "net", 5, "damage=bank1")
    read = module("mem", "read", "-o", "-", binary=True)
    assert read.stdout == b"ab" + bytes(8190) and "bank 1: checksum error" in read.stderr
    assert "Nothing was written" in module("mem", "write", "a.bin", "--offset", 9, status=5).stderr
    module("sim", "set", "net", 5, "damage=both")
    module("mem", "read", "-o", "out.bin", status=5)
    assert not (module.folder / "out.bin").exists()
    module("mem", "read", "-o", "out.bin", "--length", 2, "--salvage", status=5)
    assert (module.folder / "out.bin").read_bytes() == b"`b"
    module("nmt", "reset", "-n", 5)
    assert "cleared by the module" in module("mem", "status", status=5).stdout
    module("mem", "status", "--acknowledge")
    assert [bank["status"] for bank in module.json("mem", "status")["banks"]] == [0, 0]


def test_flash_csv_over_can(module):
    assert "6 of 8192 bytes used" in module("flash-csv", module.write("f.csv", CSV)).stdout
    assert contents(module, "--length", 7) == b"\xd6l\0\0\x40\x1f\0"


def test_serial_side_recovers_from_cut_answers(module):
    module("sim", "set", "net", 5, "serial-cut=2")
    with served(module, serial=[5]) as server:
        module("flash-csv", module.write("f.csv", CSV), "--serial", f"serial:{server.serial}", "--offset", 8186)
        assert contents(module, "--serial", server.serial, "--offset", 8186) == b"\xd6l\0\0\x40\x1f"
    assert module("sdo", "read", "503F:80").stdout.split()[0] == "31"
    assert eeprom_writes(module) == 4


def test_send_and_watch_leave_the_monitor_as_found(module):
    module("sdo", "write", "1401:01", "0x333")
    module("nmt", "start", "-n", 5)
    with served(module, SLCAN_TCP, serial=[5]) as server:
        serial = ["--serial", server.serial, "-n", 5]
        watch = module.start("mem", "can-watch", "5A0", *serial, "-b", server.spec, "--json", "--for", "20s")
        log = "".join(f"({1 + i / 50:.6f}) can0 5A0#B1B2\n" for i in range(1000))
        replay = module.start("replay", module.write("in.log", log), "-b", server.spec, "--yes")
        with watch, replay:
            line = watch.stdout.readline()
            watch.send_signal(signal.SIGINT), replay.terminate()
        assert (json.loads(line)["id"], json.loads(line)["data"]) == (0x5A0, "B1B2")
        module("mem", "can-send", "620#2B0C1000E8030000", *serial, "--yes")
    assert module("sdo", "read", "100C", "-n", 32).stdout.split()[0] == "1000"
    assert int(module("sdo", "read", "1401:01").stdout.split()[0], 0) == 0x333

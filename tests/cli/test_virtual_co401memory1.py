"""The virtual CO401Memory1 on CAN and on its pty. The expected bytes are those of its manual and of CiA 301."""

import contextlib
import json
import os
import select
import signal
import time

import pytest

from served import SLCAN_TCP, served

START, RESET, RESET_COMM, GUARD, PAUSE = "000#0105", "000#8105", "000#8205", "705#R1", "7FF#"
NO_ERROR = "085#0000000000000000"


def address(index, sub):
    return f"{index & 0xFF:02X}{index >> 8:02X}{sub:02X}"


def read(index, sub=0):
    return f"605#40{address(index, sub)}00000000"


def write(index, sub, value):
    return f"605#22{address(index, sub)}{value.to_bytes(4, 'little').hex().upper()}"


class Module:
    def __init__(self, run):
        self.run = run
        run("sim", "create", "net", "co401memory1@5")

    def answers(self, *frames, gap=0.01):
        """Sends the frames, and returns the others on the bus."""
        lines = [f"({1 + i * gap:.6f}) can0 {frame}\n" for i, frame in enumerate([*frames, PAUSE])]
        self.run("-b", "sim:net", "replay", self.run.write("in.log", "".join(lines)), "--trace", "out.log")
        return [frame for frame in self.run.frames("out.log") if frame not in (*frames, PAUSE)]

    def sdo(self, *frames, **options):
        """What each request gives: a value, 0 for a confirmed write, or an abort code."""
        answers = [f for f in self.answers(*frames, **options) if f.startswith("585#")]
        return [int.from_bytes(bytes.fromhex(answer[12:]), "little") for answer in answers]

    def set(self, *settings):
        self.run("sim", "set", "net", 5, *settings)

    def memory(self):
        return self.run.json("sim", "status", "net")["nodes"][0]["memory"]


@pytest.fixture
def module(canmem):
    return Module(canmem)


def test_factory_objects(module):
    expected = {
        (0x1000, 0): 0x00030191,
        (0x1018, 1): 0x58,
        (0x1018, 2): 0x01401FFE,
        (0x1010, 1): 0x06020000,
        (0x1400, 1): 0x205,
        (0x1401, 1): 0x80000005,
        (0x1601, 8): 0x5E000808,
        (0x1800, 5): 1000,
        (0x1A00, 2): 0x60000208,
        (0x503F, 0): 128,
        (0x503F, 0x81): 0x06090011,
        (0x5040, 1): 0x06020000,
        (0x5E00, 1): 0x06010001,
    }
    assert module.sdo(*(read(*key) for key in expected)) == list(expected.values())


def test_memory_survives_a_power_cut_and_parameters_do_not(module):
    assert module.sdo(write(0x5000, 1, 0xF0), write(0x503F, 0x80, 0x23), write(0x2180, 0, 7)) == [0, 0, 0]
    assert module.sdo(write(0x100C, 0, 9), RESET_COMM, read(0x100C), read(0x2180)) == [0, 0, 7]
    module.run("sim", "power-cycle", "net")
    assert module.sdo(read(0x5000, 1), read(0x503F, 0x80), read(0x5C00, 2), read(0x2180)) == [0xF0, 0x23, 0x113, 1000]
    assert module.memory() == {"status1": 0, "status2": 0, "checksum1": 0x113, "checksum2": 0x113, "eeprom_writes": 2}


@pytest.mark.parametrize("bank, damaged_sum, bits", [(1, 0x41, "10"), (2, 0x42, "20")])
def test_a_damaged_bank_is_repaired_from_the_other(module, bank, damaged_sum, bits):
    module.sdo(write(0x5000, 1, 0x40))
    module.set(f"damage=bank{bank}")
    clear, status, checksum = write(0x6200, bank, 0x91), read(0x6000, bank), read(0x5C00, bank)
    assert module.sdo(read(0x5000, 1), checksum, read(0x2105), clear, status) == [0x40, damaged_sum, bank, 0, 0x10]
    assert module.answers(RESET, gap=0.2) == ["705#00", f"085#00100100{bits}000000"]
    assert module.sdo(status, read(0x6000, 3 - bank), checksum) == [0x30, 0, 0x40]
    assert NO_ERROR in module.answers(clear)


def test_two_damaged_banks_are_cleared_once_the_voltage_allows(module):
    module.sdo(write(0x5001, 1, 0x40))
    module.set("damage=both", "voltage=low")
    assert module.sdo(RESET, read(0x5001, 1), read(0x6000, 1), gap=0.2) == [0x40, 0x10]
    module.set("voltage=ok")
    assert module.sdo(RESET, read(0x5001, 1), read(0x6000, 1), read(0x6000, 2), gap=0.2) == [0, 0x50, 0x50]


@pytest.mark.parametrize(
    "setting, abort, state, bits",
    [
        ("voltage=low", 0x08000022, 0x80, "40"),
        ("voltage=critical", 0x08000022, 0x80, "80"),
        ("unresponsive=bank1", 0x06060000, 0x01, "10"),
    ],
)
def test_refused_writes(module, setting, abort, state, bits):
    module.set(setting)
    assert module.sdo(write(0x5000, 1, 1), read(0x5000, 1), read(0x2105)) == [abort, 0, state]
    assert module.answers(RESET_COMM) == ["705#00", f"085#00100100{bits}000000"]


def test_status_and_commands_by_pdo(module):
    module.set("damage=bank2")
    module.set("damage=none")
    assert module.answers(START, "205#91", "205#0091") == ["185#0010", NO_ERROR, "185#0000"]
    assert module.answers(PAUSE, gap=2.5) == ["185#0000"] * 2


@pytest.mark.parametrize("behaviour, state", [(0, "FF"), (1, "85"), (2, "84")])
def test_guarding(module, behaviour, state):
    module.sdo(write(0x100C, 0, 50), write(0x100D, 0, 3), write(0x2103, 0, 1), write(0x1029, 1, behaviour), START)
    warning, error = "085#3081010000000020", "085#3081010000000030"
    assert module.answers(GUARD, GUARD, gap=0.2)[:4] == ["705#05", warning, error, f"705#{state}"]


def test_an_emcy_waits_for_the_inhibit_time(module):
    module.sdo(write(0x1015, 0, 10000))
    module.set("can-error=warning")
    module.set("can-error=bus-off")
    assert module.answers(read(0x1001), gap=0.5) == ["585#4F01100011000000"]
    assert module.answers(PAUSE, gap=0.6) == ["085#40810100000000C0"]


class Port:
    def __init__(self, fd):
        self.fd = fd

    def send(self, request):
        os.write(self.fd, bytes.fromhex(request))

    def check(self, request, answer):
        self.send(request)
        expected, got = bytes.fromhex(answer), b""
        while len(got) < len(expected) and select.select([self.fd], [], [], 10)[0]:
            got += os.read(self.fd, 64)
        assert got == expected


@contextlib.contextmanager
def opened(path):
    fd = os.open(path, os.O_RDWR | os.O_NOCTTY)
    try:
        yield Port(fd)
    finally:
        os.close(fd)


def test_serial_memory_and_status(module):
    module.set("damage=bank2")
    module.set("damage=none")
    with served(module.run, serial=[5]) as server:
        with opened(server.serial) as port:
            port.check("00", "04 00 10 02 00")
            port.check("12 02 91", "11 01")
            port.check("12 03 91", "11 00")
            port.check("00", "04 00 00 00 00")
            port.check("44 12 50 04 23", "41 01")
            for outside in ("12 50 00", "12 50 81", "40 50 01", "00 62 01"):
                port.check(f"33 {outside}", "32 00 00")
                port.check(f"44 {outside} 01", "41 00")
        with opened(server.serial) as port:
            port.check("33 12 50 04", "32 01 23")
    assert module.sdo(read(0x5012, 4), read(0x5C00, 1)) == [0x23, 0x23]


def test_one_module_monitors_what_another_transmits(canmem):
    canmem("sim", "create", "net", "co401memory1@5", "co401memory1@6")
    with served(canmem, SLCAN_TCP, serial=[5, 6], options=["--json", "--trace", "bus.log"]) as server:
        with opened(server.serials[0]) as watcher, opened(server.serials[1]) as sender:
            watcher.check("83 00 23 01", "81 01")
            watcher.check("83 01 23 01", "81 00")
            watcher.check("C0", "C1 00")
            sender.check("D5 23 01 B1 B2 B3", "D1 01")
            sender.check("D7 23 01 B1 B2 B3 B4 B5", "D1 01")
            time.sleep(0.02)
            watcher.check("00", "04 00 00 10 00")
            watcher.check("C0", "C6 01 B1 B2 B3 B4 B5")
            watcher.check("83 00 00 00", "81 01")
            sender.check("D2 23 01", "D1 01")
            for impossible in ("D0", "D1 23", "D2 00 08", "DF 23 01" + " 00" * 13):
                sender.check(impossible, "D1 00")
            time.sleep(0.02)
            watcher.check("C0", "C1 00")
    assert canmem.frames("bus.log") == ["123#B1B2B3", "123#B1B2B3B4B5", "123#"]


def test_serial_faults(module):
    module.set("serial-cut=2", "voltage=low")
    with served(module.run, serial=[5], options=["--json"]) as server, opened(server.serial) as port:
        port.check("00", "04 00 00 80")
        port.check("33 12 50 04", "32 01")
        port.check("23 12 50 04  44 12 50 04 23  44 12", "41 00")
        time.sleep(0.2)
        port.check("33 12 50 04", "32 01 00")
    assert json.loads(server.stdout)["skipped"] == 2


def test_a_serial_write_is_saved_while_serving(module):
    with served(module.run, serial=[5]) as server, opened(server.serial) as port:
        port.check("44 00 50 01 07", "41 01")
        deadline = time.monotonic() + 10
        while "eeprom_writes" not in (module.run.folder / "net/network.json").read_text():
            assert time.monotonic() < deadline
            time.sleep(0.05)
        server.stop(signal.SIGKILL, status=-signal.SIGKILL)
    assert module.memory()["checksum1"] == 7


def test_serial_option(canmem):
    canmem("sim", "create", "net", "co401memory1@5", "controller@6")
    serve = ("sim", "serve", "net", "--serial")
    assert canmem.json(*serve, 5, "--dry-run") == {"event": "dry_run", "serial": None, "node": 5}
    assert "only a co401memory1" in canmem(*serve, 6, status=2).stderr
    assert "twice" in canmem(*serve, 5, "--serial", 5, status=2).stderr
    assert "--serial 7" in canmem(*serve, 7, status=2).stderr

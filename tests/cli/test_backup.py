"""backup, and restoring it to a replacement."""

import json
import random

import pytest

from harness import ROOT
from test_configure import PLAN, configure, counts, send

NAMES = ["a", "A", "", "a.b", ".", " x", "Öl€", '"\\', "\x1b[2J", "\x81//", "12345678"]


def scramble(logger, rng):
    """Sets the device up by raw writes, and returns them."""
    written = {}

    def write(address, kind, value):
        logger("sdo", "write", "--type", kind, address, "--", value.ljust(1) if kind == "string" else value)
        written[address] = kind

    write("2000", "string", rng.choice(NAMES))
    for file in rng.sample(range(8), 3):
        size = rng.randrange(100, 9000)
        write(f"2002:{file + 1}", "u32", size)
        write(f"2003:{file + 1}", "u32", size)
        write(f"3{file}00:1", "string", rng.choice(NAMES))
        write(f"3{file}00:2", "string", rng.choice(["", "dat", "a.b"]))
        components = rng.sample(range(8), rng.randrange(4))
        write(f"3{file}01", "u16", sum(1 << c for c in components))
        for c in components:
            write(f"3{file}1{c}:1", "string", rng.choice(NAMES))
            write(f"3{file}1{c}:2", "u16", rng.randrange(3, 9))
        write(f"3{file}03:1", "u8", rng.choice([1, 2, 2, 3, 0x10]))
        write(f"3{file}03:2", "u8", rng.choice([0, 0x55]))
        write(f"3{file}03:3", "u32", rng.choice([0, 0, 150, 8640000]))
    for pdo in rng.sample(range(8), 5):
        write(f"140{pdo}:1", "u32", rng.choice([0, 0x220, 0x80000185, 0x20000123, 0x38FEF100, 0x40000186, 0xA0000001]))
    others = [("1005", "u32", 0x81), ("1006", "u32", 5000), ("100C", "u16", 250), ("100D", "u8", 4)]
    others += [("100E", "u32", 0x6E1), ("1014", "u32", 0x400000A0), ("1403:2", "u8", 255), ("20F4", "u8", 1)]
    for setting in rng.sample([*others, ("20F5", "u8", 1)], 4):
        write(*setting)
    return written


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_replacement_gets_any_state(canmem, seed):
    node = 7 if seed % 2 else 32
    canmem("sim", "create", "old", f"cr3101@{node}")
    canmem("sim", "create", "new", "cr3101@32")
    if seed % 3 == 0:
        canmem("sim", "set", "old", node, "habits=other")
    canmem.env.update(CANMEM_BUS="sim:old", CANMEM_NODE=str(node))
    written = scramble(canmem, random.Random(seed))
    canmem("backup", "-o", "b.json", "--trace", "t.log")
    assert canmem.sdo_writes("t.log", node) == []
    canmem("configure", "b.json", "--check")
    canmem("-b", "sim:new", "configure", "b.json")
    canmem("-b", "sim:new", "configure", "b.json", "--check")
    text = canmem("-b", "sim:new", "backup").stdout
    assert text == (canmem.folder / "b.json").read_text() and "\x1b" not in text and "\x81" not in text
    # The other habits add a byte of rubbish to a raw read of three.
    canmem("sim", "set", "old", node, "habits=usual")
    for address, kind in written.items():
        old, new = (canmem("-b", bus, "sdo", "read", address, "--type", kind).stdout for bus in ("sim:old", "sim:new"))
        assert old.rstrip() == new.rstrip(), address


def test_full_file_stays_stopped(logger):
    configure(logger, PLAN)
    logger("nmt", "start")
    send(logger, "18FEF100#070000803F", 500)
    before = counts(logger)
    result = logger("backup")
    assert "file 3, events, is full or stopped" in result.stderr
    assert json.loads(result.stdout)["files"][1]["mode"] == "read"
    assert configure(logger, result.stdout).writes == [] and counts(logger) == before


def test_broken_read_out_is_warned_of_until_configure_restores_it(logger):
    configure(logger, PLAN)
    logger("nmt", "start")
    send(logger, "185#01000200", 200)
    logger("sim", "set", "net", 32, "power-cut=1500", "power-cut-for=1h")
    logger("read", "--file", 1, "-o", "out.csv", status=3)
    logger("sim", "advance", "net", "2h")
    assert "cut short" in logger("backup", "--quiet").stderr
    looked = configure(logger, PLAN, "--check", status=7)
    assert "cut short" in looked.stderr and looked.writes == []
    assert "now restored" in configure(logger, PLAN).stderr
    assert logger("backup").stderr == "" and counts(logger) == (200, 0)


def test_other_device_or_no_card(logger):
    logger("sim", "attach", "net", "controller@5")
    logger("backup", "-n", 5, "-o", "b.json", status=6)
    logger("backup", "-o", "b.json", "--dry-run")
    assert not (logger.folder / "b.json").exists()
    logger("sim", "eject", "net", 32)
    result = logger("backup")
    assert "no memory card" in result.stderr and "files" not in json.loads(result.stdout)


def test_sample_of_version_1(logger):
    sample = ROOT / "tests" / "samples" / "plan-v1.json"
    logger("configure", sample)
    assert logger.json("backup", "-n", 12) == json.loads(sample.read_text(encoding="utf-8"))

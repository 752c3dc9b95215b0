"""flash-csv with a preset table onto a virtual CR3101."""

import pytest

import rig

TABLE = "record,time,c1,c2,c3\n1,2024-02-29 23:59:58,1,-2,0.5\n2,2023-12-31 01:02:03,65535,0,-1.25\n3,,7,8,9\n"
FLASH = ("flash-csv", "t.csv", "--file", "ring.dat", "--erase")


@pytest.fixture
def filled(logger):
    rig.fill(logger)
    logger.write("t.csv", TABLE)
    return logger


def assert_flashed(canmem):
    rows = [line.split(",") for line in canmem("read", "--file", 1).stdout.splitlines()[1:]]
    assert [[row[0], row[1][:19].replace("T", " "), *map(float, row[2:])] for row in rows] == [
        ["1", "2024-02-29 23:59:58", 1, -2, 0.5],
        ["2", "2023-12-31 01:02:03", 65535, 0, -1.25],
        ["3", "", 7, 8, 9],
    ]
    assert rig.journals(canmem) == []


@pytest.mark.slow
def test_round_trip_leaves_the_rest_alone_and_survives_traffic(filled):
    before = rig.state(filled)
    assert "--erase" in filled(*FLASH[:-1], status=6).stderr
    assert filled.json(*FLASH, "--trace", "t.log")["records"] == 3
    assert {write[:2] for write in filled.sdo_writes("t.log")} == {"14", "30", "50"}
    after = rig.state(filled)
    assert {name for name in before if before[name] != after[name]} == {"3003:01", "3004", "3005", "3006"}
    rig.feed(filled, rig.ring_frames(50, 3))
    assert_flashed(filled)


@pytest.mark.parametrize("rows, writes", [(23, True), (500, False)])
@pytest.mark.slow
def test_too_many_rows_leave_the_device_as_it_was(filled, rows, writes):
    before = rig.state(filled), rig.on_card(filled)
    filled.write("t.csv", "c1,c2,c3\n" + "1,2,3\n" * rows)
    assert "too many rows" in filled(*FLASH, "--trace", "t.log", status=2).stderr
    assert bool(filled.sdo_writes("t.log")) == writes
    assert (rig.state(filled), rig.on_card(filled)) == before


@pytest.mark.slow
def test_an_empty_padded_file_gets_its_pointer_back(logger):
    logger("sim", "set", "net", 32, "habits=other")
    logger("configure", logger.write("rig.json", rig.PLAN))
    logger.write("t.csv", "c1,c2,c3\n" + "1,2,3\n" * 17)
    before = rig.state(logger)
    logger(*FLASH, status=2)
    assert rig.state(logger) == before
    logger.write("t.csv", TABLE)
    logger(*FLASH)
    assert_flashed(logger)


def test_dry_run(filled):
    assert "Would write 3" in filled(*FLASH, "--dry-run", "--trace", "t.log").stdout
    assert filled.sdo_writes("t.log") == []


@pytest.mark.parametrize("seed", range(1, 5))
def test_lossy_bus(filled, seed):
    filled("sim", "set", "net", "bus", "loss=0.05", "duplicates=0.02", "delay=5ms", f"seed={seed}")
    filled(*FLASH)
    assert_flashed(filled)


@pytest.mark.slow
def test_power_cuts(filled):
    cob_id = rig.state(filled)["1400:01"]
    filled(*FLASH, "--trace", "t.log")
    for frame in range(1, len(filled.frames("t.log")) - 80, 53):
        filled("sim", "set", "net", 32, f"power-cut={frame}", "power-cut-for=never")
        filled(*FLASH, status=None)
        filled("sim", "set", "net", 32, "power-cut=none", "power=on")
        filled(*FLASH)
        assert_flashed(filled)
        assert filled("sdo", "read", "1400:01", "--type", "hex", "-q").stdout == cob_id

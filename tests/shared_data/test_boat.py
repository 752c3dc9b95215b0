"""The main job on a capture from a boat's NMEA 2000 bus."""

import json

import pytest

from harness import Canmem
from traffic import assert_logged, read_log

# The boat's bus ran at 250 kbit/s, so at the logger's 125 kbit/s a frame may queue behind a burst of others.
TOLERANCE_US = 10_000


@pytest.fixture
def plan(shared):
    return shared / "examples" / "boat.json"


@pytest.fixture
def capture(shared):
    return shared / "data" / "captures" / "boat-autopilot.log"


@pytest.fixture
def boat(tmp_path, plan, capture):
    """Runs the program on a logger that has recorded the capture."""
    canmem = Canmem(tmp_path)
    canmem("sim", "create", "net", "cr3101@32")
    canmem.env["CANMEM_BUS"] = "sim:net"
    canmem("configure", plan)
    canmem("nmt", "reset")
    assert canmem("replay", capture).stderr == ""
    return canmem


def test_records_have_the_values_and_spacing_of_the_capture(boat, plan, capture):
    card = json.loads(boat("convert", "net/32.img", "--format", "json").stdout)
    assert [len(stored["records"]) for stored in card["files"]] == [175, 175, 34]
    for file, stored in zip(json.loads(plan.read_text())["files"], card["files"]):
        assert_logged(file, stored["records"], read_log(capture), TOLERANCE_US)


def test_the_first_heading(boat):
    header, first = boat("read", "--file", "heading.dat").stdout.splitlines()[:2]
    assert header == "record,time,sid,heading,deviat,variat,ref"
    assert first.split(",")[2:] == ["255", "23154", "32767", "32767", "253"]


@pytest.mark.parametrize("name, records", [("heading.dat", 175), ("attitude.dat", 175), ("water.dat", 34)])
def test_read_and_convert_give_the_same_csv(boat, name, records):
    table = boat("read", "--file", name).stdout
    assert len(table.splitlines()) == 1 + records
    assert table == boat("convert", "net/32.img", "--file", name).stdout


def test_a_second_configure_sends_no_write(boat, plan):
    boat("read", "--format", "json")
    boat("configure", plan, "--trace", "again.log")
    assert any(frame.startswith("620#40") for frame in boat.frames("again.log"))
    assert boat.sdo_writes("again.log") == []

"""The plan schema for editors agrees with the parser."""

import json
import re

import jsonschema
import pytest

from harness import ROOT

SCHEMA = json.loads((ROOT / "schema/plan.schema.json").read_text())
DEFINITIONS = SCHEMA["definitions"]
NODE_KEYS = DEFINITIONS["node"]["properties"]
VALIDATOR = jsonschema.Draft7Validator(SCHEMA)
EDS = str(ROOT / "tests/cli/eds/drive.eds")


def without_comments(text):
    return json.loads(re.sub(r'("(?:\\.|[^"\\])*")|//.*', lambda match: match[1] or "", text))


def parse(canmem, plan):
    """Returns the parser's complaint, or None. A sound plan gets as far as the bus, which does not exist."""
    complaint = canmem("-b", "sim:missing", "configure", canmem.write("plan.json", plan), status=None).stderr
    assert "plan.json:" in complaint or "missing" in complaint
    return complaint if "plan.json:" in complaint else None


def file(**keys):
    return {"files": [keys]}


def component(**keys):
    return file(components=[keys])


def test_it_is_a_draft_7_schema_that_describes_every_key():
    jsonschema.Draft7Validator.check_schema(SCHEMA)
    for name in ["network", "node", "file", "component", "pdo"]:
        assert all(key["description"] for key in DEFINITIONS[name]["properties"].values())


@pytest.mark.parametrize("name", ["examples/excavator.json", "examples/machine.json", "tests/samples/plan-v1.json"])
def test_the_examples_are_valid(name):
    VALIDATOR.validate(without_comments((ROOT / name).read_text()))


@pytest.mark.parametrize("model", ["cr3101", "cr2512", "co401memory1", "cp240", "eds"])
def test_backups_are_valid(canmem, model):
    canmem("sim", "create", "net", f"{EDS if model == 'eds' else model}@9")
    canmem("-b", "sim:net", "-n", 9, "backup", "-o", "plan.json", *(["--eds", EDS] if model == "eds" else []))
    VALIDATOR.validate(without_comments((canmem.folder / "plan.json").read_text()))


GOOD = [
    {"$schema": "plan.schema.json", "version": 1, "node": "0x20", "card": "", "guarding": None, "bitrate": 125000},
    file(name="a.b.dat", size="1.5 KiB", interval=0, can_id=None, components=[{"type": "u16", "scale": "0.5"}]),
    {"pairs": [{"number": 4, "p": "255%", "i": 0, "max_current": 4000}], "pwm_frequency": "20 Hz", "bitrate": "800k"},
    {"watch_heartbeat": {"node": 1, "time": "0.3s"}, "channels": [{"number": 12, "mode": "selector-8"}]},
    {"error_behaviour": {"application": "stopped"}, "emcy_inhibit": "100us", "bus_off_restart": None},
    {"node": 63, "gps_rate": "4800", "gps_resync": "week", "tpdos": [{"type": 240, "timer": None}], "bitrate": "1M"},
    {"eds": EDS, "heartbeat": "500ms", "objects": {"1800:01": "$NODEID+0x180"}},
    {"nodes": [{"device": "CR3101", "optional": True}], "version": 1},
]
BAD = [
    [],
    {"nodes": []},
    {"nodes": [{"device": "CR3101"}, {"node": 2, "device": "CP240"}]},
    {"nodes": [{"device": "CR3101"}], "card": "a"},
    {"device": "CR9999"},
    {"device": "CR3101", "eds": EDS},
    {"device": "CR3101", "tpdos": []},
    {"device": "CR2512", "card": "a"},
    {"device": "CR3101", "heartbeat": "1s"},
    {"device": "CO401Memory1", "bitrate": "125k"},
    {"device": "CP240", "node": 2, "from_node": 3},
    {"device": "CP240", "node": 64},
    {"eds": EDS, "from_node": 3},
    {"card": "a", "auto_save": True},
    {"card": "a", "node": 128},
    {"card": "a", "version": 2},
    {"card": "a", "start": "yes"},
    {"card": "a", "objects": []},
    {"card": "a", "guarding": {"time": "1s"}},
    {"card": "twelve chars"},
    {"files": [{}] * 9},
    file(name="ninechars"),
    file(name="a.four"),
    file(size="64KB"),
    file(interval=10),
    file(mode="ring"),
    file(can_id=1 << 29),
    file(extended=True),
    component(type="LREAL"),
    component(scale=0),
    component(name=""),
    {"pwm_frequency": 251},
    {"pairs": [{"number": 5}]},
    {"channels": [{"mode": "analog"}]},
    {"watch_heartbeat": {"node": 1}},
    {"error_behaviour": {"application": "reset"}},
    {"gps_rate": 300},
    {"device": "CR2512", "tpdos": [{"type": "often"}]},
]


@pytest.mark.parametrize("plan", GOOD, ids=range(len(GOOD)))
def test_both_accept(canmem, plan):
    VALIDATOR.validate(plan)
    assert parse(canmem, plan) is None


@pytest.mark.parametrize("plan", BAD, ids=range(len(BAD)))
def test_both_refuse(canmem, plan):
    assert not VALIDATOR.is_valid(plan)
    assert parse(canmem, plan)


def parser_keys(canmem, plan):
    return set(re.search("The keys here are: (.*)", parse(canmem, plan))[1].split(", "))


ODD = {"zzz": 1}


@pytest.mark.parametrize(
    "plan, part",
    [
        ({"nodes": [], **ODD}, DEFINITIONS["network"]),
        (file(**ODD), DEFINITIONS["file"]),
        (component(**ODD), DEFINITIONS["component"]),
        ({"device": "CP240", "tpdos": [ODD]}, DEFINITIONS["pdo"]),
        ({"card": "a", "guarding": ODD}, NODE_KEYS["guarding"]),
        ({"channels": [ODD]}, NODE_KEYS["channels"]["items"]),
        ({"pairs": [ODD]}, NODE_KEYS["pairs"]["items"]),
        ({"watch_heartbeat": ODD}, NODE_KEYS["watch_heartbeat"]),
        ({"error_behaviour": ODD}, NODE_KEYS["error_behaviour"]),
    ],
)
def test_each_part_has_the_keys_of_the_parser(canmem, plan, part):
    assert set(part["properties"]) == parser_keys(canmem, plan)


def test_each_device_has_the_keys_of_the_parser(canmem):
    devices = re.search("is not one of: (.*)", parse(canmem, {"device": "?"}))[1].split(", ")
    assert devices == NODE_KEYS["device"]["enum"]
    common = parser_keys(canmem, {"eds": EDS, **ODD})
    known = {device: parser_keys(canmem, {"device": device, **ODD}) for device in devices}
    assert set(NODE_KEYS) == set().union(*known.values())
    for device, keys in known.items():
        assert set(DEFINITIONS[device]["propertyNames"]["enum"]) | common == keys

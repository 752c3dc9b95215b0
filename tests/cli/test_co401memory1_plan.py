"""Plans, backups and the EDS of a CO401Memory1."""

import json

import pytest

KEYS = {
    "guarding": {"time": "10s", "factor": 3},
    "guarding_warning": True,
    "error_behaviour": {"communication": "unchanged", "application": "stopped"},
    "emcy_inhibit": "10ms",
    "bus_off_restart": None,
}


@pytest.fixture
def module(canmem):
    canmem("sim", "create", "net", "co401memory1@5")
    canmem.env.update(CANMEM_BUS="sim:net", CANMEM_NODE="5")
    return canmem


def plan(run, **keys):
    return run.write("plan.json", {"node": 5, "device": "CO401Memory1", **keys})


@pytest.mark.parametrize("name", ["backup.json", "backup.dcf"])
def test_a_backup_brings_back_what_a_reset_loses(module, name):
    mapping = {"1A01:01": "0x10010008", "1A01:00": 1}
    planned = plan(module, **KEYS, tpdos=[{"number": 2, "can_id": "0x285", "timer": "5s"}], objects=mapping)
    assert "cannot store" in module("configure", planned, "--trace", "t.log").stderr
    assert {"605#2B15100064000000", "605#2F29100202000000", "605#2B80210000000000"} <= set(module.frames("t.log"))
    assert module("backup", "-o", name, "--trace", "b.log").stderr.count("warning") == 0
    assert not [frame for frame in module.frames("b.log") if frame.startswith("605#") and frame[8:10] in ("50", "62")]
    if name.endswith("json"):
        assert KEYS.items() <= json.loads((module.folder / name).read_text()).items()
    module("nmt", "reset", "-n", 5)
    module("configure", planned, "--check", status=7)
    module("configure", name)
    module("configure", planned, "--check")


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"from_node": 1}, "from_node"),
        ({"bitrate": "250k"}, "bitrate"),
        ({"objects": {"5000:01": 1}}, "is data"),
        ({"objects": {"6200:01": 0x91}}, "is a command"),
        ({"bus_off_restart": "51s"}, "up to 50s"),
        ({"heartbeat": "1s", "guarding": KEYS["guarding"]}, "only one"),
    ],
)
def test_refused_keys(module, keys, message):
    assert message in module("configure", plan(module, **keys), status=2).stderr


def test_exported_eds_passes_the_check(canmem):
    canmem("eds", "export", "CO401Memory1", "-o", "m.eds")
    assert "[503Fsub80]" in (canmem.folder / "m.eds").read_text()
    canmem("eds", "check", "m.eds")

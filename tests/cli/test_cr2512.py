"""The CR2512: info, emergencies, plans and backups. Expected numbers are those of its manual."""

import json

import pytest

VALVES = {
    "device": "CR2512",
    "channels": [{"mode": "current"}, {"mode": "Current"}, {"mode": "pwm"}, {"number": 12, "mode": "off"}],
    "pwm_frequency": "120 Hz",
    "pairs": [{"number": 2, "p": 60, "i": "25%", "max_current": "1000mA"}],
    "watch_heartbeat": {"node": 1, "time": "300ms"},
    "heartbeat": "200ms",
    "sync_timeout": "100ms",
    "rpdos": [{"type": "event"}],
    "tpdos": [{"number": 2, "can_id": "0x2F0", "type": "event", "inhibit": "20ms", "timer": "100ms"}],
    "bitrate": "125k",
}


@pytest.fixture
def module(canmem):
    canmem("sim", "create", "net", "cr2512@32")
    canmem.env["CANMEM_BUS"] = "sim:net"
    return canmem


def configure(canmem, plan, *options, status=0):
    name = canmem.write("plan.json", plan if "nodes" in plan else {"device": "CR2512", **plan})
    (canmem.folder / "trace.log").unlink(missing_ok=True)
    return canmem("configure", name, "--trace", "trace.log", *options, status=status)


def writes(canmem, node=32):
    """The expedited downloads of the last configure, as ("2001:00", 120)."""
    frames = [bytes.fromhex(f[4:]) for f in canmem.frames("trace.log") if f.startswith(f"{0x600 + node:03X}#")]
    return [(f"{f[2]:02X}{f[1]:02X}:{f[3]:02X}", int.from_bytes(f[4:], "little")) for f in frames if f[0] >> 5 == 1]


def modes(*names, first=1):
    return {"channels": [{"number": first + i, "mode": name} for i, name in enumerate(names)]}


def test_keys_write_the_manuals_values_once(module):
    configure(module, VALVES)
    assert dict(writes(module)) == {
        **{"2000:01": 5, "2000:02": 5, "2000:03": 4, "2000:0C": 0, "2001:00": 120},
        **{"2005:01": 60, "2005:02": 25, "2005:03": 1000},
        **{"1006:00": 100000, "1016:01": 0x0001012C, "1017:00": 200, "1400:02": 255},
        **{"1801:01": 0x2F0, "1801:02": 255, "1801:03": 200, "1801:05": 100},
    }
    assert "000#8120" in module.frames("trace.log"), "an identifier counts from a reset"
    configure(module, VALVES)
    assert writes(module) == []

    info = module.json("info")
    assert [channel["mode"] for channel in info["channels"][:4]] == ["current", "current", "pwm", "binary"]
    assert info["pairs"][1] == {"number": 2, "p": 60, "i": 25, "max_current_ma": 1000}
    assert info["tpdos"][1] == {"number": 2, "can_id": 0x2F0, "type": 255, "inhibit_us": 20000, "timer_ms": 100}
    assert "outputs go off after 300 ms without the heartbeat of node 1" in module("info").stdout


def test_bit_rates_have_their_own_codes(module):
    configure(module, {"bitrate": "800k"})
    assert writes(module) == [("20F2:00", 1), ("20F3:00", 1)]


@pytest.mark.parametrize("name", ["backup.json", "backup.dcf"])
def test_a_backup_restores_a_fresh_module(module, name):
    configure(module, {**VALVES, "auto_save": False, "objects": {"1005:00": "0x100"}})
    module("sdo", "write", "6200:01", "1", "--yes")
    module("backup", "-o", name)
    fresh = ("--bus", "sim:fresh")
    module("sim", "create", "fresh", "cr2512@32")
    module("configure", name, *fresh, "--trace", "restore.log")
    assert not [address for address in module.sdo_writes("restore.log") if address >= "6000"]
    module("sim", "power-cycle", "fresh")
    module("configure", name, "--check", *fresh)
    assert module("backup", *fresh).stdout == module("backup").stdout


@pytest.mark.parametrize(
    "plan, words",
    [
        (modes("pwm", "current"), "cannot mix pwm and current"),
        (modes("selector-2", "selector-2", first=9), "a weight of its own"),
        (modes("pwm", first=9), "9 to 12 are inputs"),
        ({"channels": [{"number": 12}, {}]}, "the last"),
        ({"guarding": {"time": "1s", "factor": 3}, "heartbeat": "1s"}, "either guarding or heartbeats"),
        ({"guarding": {"time": "30s", "factor": 3}}, "65535ms"),
        ({"pwm_frequency": 19}, "at least 20"),
        ({"pairs": [{"max_current": "4A"}]}, "whole number of mA"),
        ({"tpdos": [{"type": "remote"}]}, "no remote requests"),
        ({"tpdos": [{"can_id": "0x800"}]}, "11-bit"),
        ({"watch_heartbeat": {"node": 32, "time": "1s"}}, "cannot watch itself"),
        ({"objects": {"6200:01": 1}}, "not configuration"),
        ({"objects": {"2000:01": 3}}, "an output's mode"),
        ({"bitrate": "10k"}, "800k"),
    ],
)
def test_a_faulty_plan_needs_no_bus(canmem, plan, words):
    name = canmem.write("plan.json", {"device": "CR2512", **plan})
    assert words in canmem("configure", name, "--bus", "sim:none", status=2).stderr


def test_the_half_that_the_device_holds_counts(module):
    held = modes("pwm")["channels"] + modes("selector-1", first=9)["channels"]
    configure(module, {"channels": held, "heartbeat": "1s"})
    for plan in modes("current", first=2), modes("selector-1", first=10), {"guarding": {"time": "1s", "factor": 2}}:
        assert "but the device has" in configure(module, {"pwm_frequency": 50, **plan}, status=2).stderr
        assert writes(module) == []


@pytest.mark.parametrize(
    "before, after, expected",
    [
        (modes("pwm", "pwm"), modes("current", "current"), [("2000:02", 0), ("2000:01", 5), ("2000:02", 5)]),
        (
            modes("selector-1", "selector-2", first=9),
            modes("selector-2", "selector-1", first=9),
            [("2000:0A", 0), ("2000:09", 101), ("2000:0A", 100)],
        ),
        (
            {"heartbeat": "1s"},
            {"heartbeat": None, "guarding": {"time": "500ms", "factor": 2}},
            [("1017:00", 0), ("100C:00", 500), ("100D:00", 2)],
        ),
        (
            {"guarding": {"time": "100ms", "factor": 200}},
            {"guarding": {"time": "30s", "factor": 2}},
            [("100D:00", 2), ("100C:00", 30000)],
        ),
    ],
)
def test_no_write_leads_through_a_forbidden_state(module, before, after, expected):
    configure(module, before)
    configure(module, after)
    assert writes(module) == expected


def test_a_new_mode_finds_no_old_set_point(module):
    configure(module, {**modes("off", "off"), "heartbeat": "100ms", "start": True})
    module("sdo", "write", "6411:01", "500", "--yes")
    configure(module, modes("pwm", "pwm"))
    frames = module.frames("trace.log")
    assert frames.index("000#8020") < frames.index("620#2F00200104000000") < frames.index("000#0120")
    assert module("sdo", "read", "6411:01").stdout.split()[-1] == "0"
    assert module.json("info")["state"] == "operational"


def test_the_module_never_gets_a_guard_request(module):
    configure(module, {**modes("pwm", "pwm"), "guarding": {"time": "200ms", "factor": 3}, "start": True})
    assert not [frame for frame in module.frames("trace.log") if frame.startswith("720#R")]
    module("sim", "advance", "net", "5s")
    assert module.json("sim", "status", "net")["nodes"][0]["state"] == "operational"


def test_values_are_saved_although_auto_save_is_off(module):
    configure(module, {"pwm_frequency": 50, "auto_save": False})
    assert writes(module) == [("2001:00", 50), ("1010:01", 0)]
    configure(module, {"pwm_frequency": 60})
    assert writes(module) == [("1010:01", 2), ("2001:00", 60), ("1010:01", 0)]
    module("sim", "power-cycle", "net")
    configure(module, {"pwm_frequency": 60, "auto_save": False}, "--check")

    module("sdo", "write", "2001:00", "70")
    configure(module, {"pwm_frequency": 70, "auto_save": True})
    assert writes(module) == [("1010:01", 2), ("2001:00", 70)]


def test_a_discarded_value_stops_the_run(module):
    configure(module, {**modes("pwm", "pwm"), "auto_save": False, "start": True})
    module("sim", "set", "net", "32", "ignore-writes=2000:02")
    result = configure(module, modes("current", "current"), status=5)
    assert "channel 2 mode (2000:02) is pwm" in result.stderr and "left pre-operational" in result.stderr
    assert writes(module) == [("1010:01", 2), ("2000:02", 0), ("1010:01", 0)]


def test_info_explains_the_last_error(module):
    module("sim", "set", "net", "32", "emcy=0xFF00")
    assert "set current: channel 1 (byte 0x00)" in module("info").stdout
    module("sdo", "write", "2000:03", "4")
    module("sdo", "write", "2000:04", "5")
    module("sim", "power-cycle", "net")
    module("nmt", "start", "--yes")
    assert "modes are not allowed: channels 3/4" in module("info").stdout


def test_a_move_keeps_the_planned_identifier(module):
    plan = {"node": 40, "from_node": 32, "tpdos": [{"can_id": "0x1A0"}]}
    configure(module, plan)
    module("sim", "power-cycle", "net")
    configure(module, plan, "--check")


def test_the_selector_is_part_of_the_node_id(module):
    module("sim", "set", "net", "32", "input1=on")
    selector = modes("selector-2", first=9)
    configure(module, {"node": 34, "from_node": 32, **selector})
    assert writes(module) == [("2000:09", 101)]
    info = module.json("info", "--node", 34)
    assert (info["stored_node"], info["selector_offset"], info["pending_node"]) == (32, 2, None)
    backup = module("backup", "--node", 34)
    assert (json.loads(backup.stdout)["from_node"], backup.stderr) == (32, "")
    assert configure(module, json.loads(backup.stdout), "--check").stderr == ""

    assert "cannot be node 2" in configure(module, {"node": 2, "from_node": 34}, status=2).stderr
    configure(module, {"node": 50, "from_node": 34})
    assert writes(module, 34) == [("20F0:00", 48), ("20F1:00", 48)]


def test_a_new_selector_warns_of_the_next_node_id(module):
    module("sim", "set", "net", "32", "input1=on")
    assert "node ID 36 for its next reset" in configure(module, modes("selector-4", first=9)).stderr


@pytest.mark.parametrize(
    "nodes, plan",
    [
        (["cr3101@32"], VALVES),
        (["cr2512@32"], {"device": "CR3101", "card": "PUMP"}),
        (["cr2512@32", "cr3101@32"], VALVES),
        (["cr2512@32", "cr3101@32"], {"device": "CR3101", "card": "PUMP"}),
    ],
)
def test_the_wrong_device_gets_no_write(canmem, nodes, plan):
    canmem("sim", "create", "net", *nodes)
    configure(canmem, plan, "--bus", "sim:net", status=6)
    assert writes(canmem) == []


def test_two_new_devices_are_attached_in_turn(module):
    logger = {"node": 10, "from_node": 32, "optional": True, "card": "PUMP"}
    plan = {"nodes": [logger, {"node": 11, "from_node": 32, "optional": True, **modes("pwm")}]}
    assert [node["absent"] for node in json.loads(configure(module, plan, "--json").stdout)["nodes"]] == [True, False]
    module("sim", "attach", "net", "cr3101@32")
    configure(module, plan)
    assert [module.json("info", "--node", node)["device"] for node in (10, 11)] == ["CR3101", "CR2512"]

    module("sim", "create", "both", "cr2512@32", "cr3101@32")
    configure(module, plan, "--bus", "sim:both", status=6)
    assert writes(module) == []


def test_its_eds_passes_the_check(canmem):
    canmem.write("module.eds", canmem("eds", "export", "CR2512", binary=True).stdout)
    result = canmem("eds", "check", "module.eds")
    assert "no errors" in result.stdout + result.stderr

"""The virtual CR2512, by frames as its manual describes them."""

import pytest

from traffic import log_line

START, SYNC = "000#0121", "080#"


@pytest.fixture
def module(canmem):
    canmem("sim", "create", "net", "cr2512@33")
    canmem.env.update(CANMEM_BUS="sim:net", CANMEM_NODE="33")
    return canmem


def play(module, *frames, step_us=10_000):
    """Returns what the module sent meanwhile. The last frame only gives it time."""
    log = "".join(log_line(n * step_us, frame) for n, frame in enumerate([*frames, "7FF#"]))
    module("replay", module.write("play.log", log), "--trace", "t")
    return [frame for frame in module.frames("t") if frame[:3] in ("0A1", "1A1", "2A1", "5A1", "721")]


def write(index, sub, size, value):
    command = {1: 0x2F, 2: 0x2B, 4: 0x23}[size]
    return f"621#{command:02X}{index.to_bytes(2, 'little').hex()}{sub:02X}{value.to_bytes(4, 'little').hex()}"


def modes(*values):
    return [write(0x2000, n + 1, 1, value) for n, value in enumerate(values)]


def outputs(module):
    return list(module.json("sim", "status", "net")["nodes"][0]["outputs"].values())


def test_pdos_are_synchronous_from_the_factory(module):
    module("sim", "set", "net", 33, "input1=on", "input4=1", "load2=24ohm")
    assert play(module, START, "221#03") == []
    assert outputs(module)[:2] == ["off", "off"]
    assert play(module, SYNC, SYNC)[-2:] == ["1A1#09", "2A1#B80B000000000000"]


@pytest.mark.parametrize(
    "mode, set_point, expected",
    [
        (4, 49, ["off", "off"]),
        (4, 50, ["5%", "off"]),
        (4, -1200, ["off", "100%"]),
        (5, -79, ["off", "off"]),
        (5, -80, ["off", "80mA"]),
        (5, 5000, ["4000mA", "off"]),
    ],
)
def test_sign_dead_band_and_clamping(module, mode, set_point, expected):
    play(
        module, *modes(mode, mode), START, "321#" + set_point.to_bytes(2, "little", signed=True).hex() + "0" * 12, SYNC
    )
    assert outputs(module)[:2] == expected


def test_a_mode_counts_after_pre_operational(module):
    play(module, START, *modes(0), "221#01", SYNC)
    assert outputs(module)[0] == "on"
    play(module, "000#8021", START, "221#01", SYNC)
    assert outputs(module)[0] == "off"


@pytest.mark.parametrize(
    "arm, sign_of_life",
    [([write(0x100C, 0, 2, 100)], "721#R1"), ([write(0x1016, 1, 4, 0x00010064)], "701#05")],
    ids=["guarding, with a factor of 0", "heartbeat"],
)
def test_outputs_drop_when_the_master_is_lost(module, arm, sign_of_life):
    play(module, *arm, START, "221#01", SYNC, sign_of_life)
    assert outputs(module)[0] == "on"
    assert play(module, "7FF#", step_us=200_000) == ["0A1#3081110000000000"]
    assert outputs(module)[0] == "off"
    assert "0A1#0000000000000000" in play(module, sign_of_life)


@pytest.mark.parametrize(
    "frames, emcy",
    [
        (modes(2, 2, 4, 5), "0A1#0062810800000000"),
        ([write(0x1006, 0, 4, 5000), START, SYNC], "0A1#0080110000000000"),
        ([*modes(2, 2, 5), START, "321#0000B80B00000000", SYNC], "0A1#00FF810200000000"),
    ],
)
def test_emergencies_from_the_bus(module, frames, emcy):
    assert emcy in play(module, *frames)


@pytest.mark.parametrize(
    "setting, entry", [("supply=0", 0x053300), ("overflow=rx", 0x116100), ("overflow=tx", 0x116101)]
)
def test_emergencies_from_outside(module, setting, entry):
    module("sim", "set", "net", 33, setting)
    assert int(module("sdo", "read", "1003:01", "--type", "u64").stdout) == entry


def test_a_value_out_of_range_is_confirmed_and_discarded(module):
    assert play(module, write(0x2001, 0, 1, 19), "621#4001200000000000") == [
        "5A1#6001200000000000",
        "5A1#4F01200064000000",
    ]


def test_what_it_saves_and_restores(module):
    read_frequency = "621#4001200000000000"
    play(module, write(0x2001, 0, 1, 120), write(0x1010, 1, 4, 0), write(0x2001, 0, 1, 130))
    module("sim", "power-cycle", "net")
    assert play(module, read_frequency, "621#231110016C6F6164")[0] == "5A1#4F01200078000000"
    module("sim", "power-cycle", "net")
    assert play(module, read_frequency) == ["5A1#4F01200064000000"]  # and it is still node 33


def test_an_identifier_and_a_selector_count_from_a_reset(module):
    module("sim", "set", "net", 33, "input2=on")
    assert "1A1#02" in play(module, write(0x1800, 1, 4, 0x2A1), START, SYNC)
    module("nmt", "reset")
    assert "2A1#02" in play(module, START, SYNC, write(0x2000, 10, 1, 102))
    module("sim", "power-cycle", "net")
    assert module.json("sim", "status", "net")["nodes"][0]["node"] == 37


def test_an_rpdo_waits_for_its_count_of_syncs(module):
    play(module, write(0x1400, 2, 1, 3), START, "221#01", SYNC, SYNC)
    assert outputs(module)[0] == "off"
    play(module, SYNC)
    assert outputs(module)[0] == "on"


def test_a_short_rpdo_is_dropped_without_an_emergency(module):
    play(module, *modes(4), START)
    assert play(module, "321#F401", SYNC, SYNC) == ["1A1#00", "2A1#0000000000000000"] * 2


@pytest.mark.parametrize("index, kind", [(0x1400, 0xFC), (0x1800, 0xFD)])
def test_a_transmission_type_that_it_lacks_is_discarded(module, index, kind):
    at = f"00{index >> 8:02X}02"
    assert play(module, write(index, 2, 1, kind), f"621#40{at}00000000") == [
        f"5A1#60{at}00000000",
        f"5A1#4F{at}01000000",
    ]


def test_outputs_drop_when_sync_is_lost(module):
    play(module, write(0x1006, 0, 4, 100_000), START, "221#01", SYNC)
    assert outputs(module)[0] == "on"
    assert play(module, "7FF#", step_us=110_000) == ["0A1#0080110000000000"]
    node = module.json("sim", "status", "net")["nodes"][0]
    assert (node["state"], node["modes"]["1"], node["currents_ma"]["1"]) == ("operational", "binary", 0)
    assert node["leds"] == {"green": "flashing", "red": "on"}
    assert play(module, SYNC) == ["0A1#0000000000000000", "1A1#00", "2A1#0000000000000000"]


def test_a_guard_request_counts_before_guarding_is_set(module):
    assert play(module, "721#R1", write(0x100C, 0, 2, 50), step_us=100_000)[-1] == "0A1#3081110000000000"

"""The virtual CR3101's card, power and LEDs, across commands."""

import pytest

CRC_ERROR = 0x00015002
FIRST_BLOCK = 5 * 4096  # after the headers and file 1's check table


def get(run, obj, kind="u32"):
    return int(run("sdo", "read", obj, "--type", kind).stdout)


def put(run, obj, kind, value):
    run("sdo", "write", obj, value, "--type", kind)


def select(run, address):
    for obj in ("3004", "3005"):
        put(run, obj, "u32", address)


def power_cycle(run):
    run("sim", "power-cycle", "net", 32)
    run("sim", "advance", "net", "6s")


def leds(run):
    return run.json("sim", "status", "net")["nodes"][0]["leds"]


@pytest.fixture
def cycling(logger):
    """Has logged some 500 records of one WORD, which is more than a block, and goes on."""
    for obj, kind, value in [("3001", "u16", 1), ("2002:01", "u32", 65536), ("2003:01", "u32", 65536)]:
        put(logger, obj, kind, value)
    put(logger, "3003:01", "u8", 2)
    logger("nmt", "start")
    logger("sim", "advance", "net", "5s")
    return logger


def flip(run, offset):
    image = bytearray((run.folder / "net/32.img").read_bytes())
    image[offset] ^= 1
    run.write("net/32.img", bytes(image))


def test_the_leds_of_a_logger_at_work(cycling):
    assert leds(cycling) == {"card_error": "off", "card_access": "on", "on": "on", "error": "off", "can": "off"}
    cycling("replay", cycling.write("in.log", "(1.000000) can0 220#0100\n"))
    cycling("sim", "set", "net", 32, "battery=low")
    assert (leds(cycling)["can"], leds(cycling)["error"]) == ("flashing", "flashing")


def test_power_on_finds_a_damaged_block_and_the_others_stay_readable(cycling):
    flip(cycling, FIRST_BLOCK + 10)
    power_cycle(cycling)
    assert (get(cycling, "1003:01"), leds(cycling)["card_error"]) == (CRC_ERROR, "on")
    select(cycling, 1)
    cycling("sdo", "read", "5000:08", status=4)
    select(cycling, 400)
    assert get(cycling, "5000:07", "u8") == 24
    put(cycling, "3006", "u32", 0x55)
    assert leds(cycling)["card_error"] == "off"


def test_logging_stops_at_damage(cycling):
    count = get(cycling, "3006")
    flip(cycling, FIRST_BLOCK + 4096)
    cycling("sim", "advance", "net", "24h")
    assert get(cycling, "3006") <= count + 1
    assert (get(cycling, "1003:00", "u8"), get(cycling, "1003:01")) == (1, CRC_ERROR)


@pytest.mark.parametrize("kept", [0, 20, 8192])
def test_an_image_that_is_cut_short_is_the_devices_trouble(cycling, kept):
    image = (cycling.folder / "net/32.img").read_bytes()[:kept]
    cycling.write("net/32.img", image)
    power_cycle(cycling)
    assert (get(cycling, "1003:01"), get(cycling, "2001:01", "u8")) == (CRC_ERROR, 1)
    assert leds(cycling)["card_error"] == "on"
    cycling("sdo", "read", "5000:08", status=4)
    assert (cycling.folder / "net/32.img").read_bytes().startswith(image)


def test_a_change_of_card_starts_the_check(cycling):
    flip(cycling, FIRST_BLOCK)
    cycling("sim", "eject", "net", 32, "-o", "out.img")
    assert (get(cycling, "1002"), leds(cycling)["card_error"]) == (0b110, "on")
    cycling("sim", "insert", "net", 32, "out.img")
    assert (get(cycling, "1002"), get(cycling, "1003:01")) == (0b111, CRC_ERROR)


def test_a_protected_card_is_read_without_a_change(cycling):
    cycling("sim", "set", "net", 32, "write-protect=on")
    image = (cycling.folder / "net/32.img").read_bytes()
    put(cycling, "3003:01", "u8", 0x10)
    select(cycling, 7)
    assert (get(cycling, "3004"), get(cycling, "5000:07", "u8")) == (7, 24)
    power_cycle(cycling)
    assert get(cycling, "3003:01", "u8") == 2
    assert (cycling.folder / "net/32.img").read_bytes() == image


def test_pdo_mode_may_need_a_power_cycle(cycling):
    def is_answered():
        cycling("nmt", "start")
        log = cycling.write("in.log", "(1.000000) can0 220#0001000000000000\n(1.100000) can0 123#\n")
        cycling("replay", log, "--trace", "t.log")
        return "1A0#0000000000000000" in cycling.frames("t.log")

    cycling("sim", "set", "net", 32, "mode-switch=power-cycle")
    put(cycling, "20F5", "u8", 1)
    cycling("replay", cycling.write("in.log", "(1.000000) can0 000#8120\n(7.000000) can0 123#\n"))
    assert not is_answered()
    power_cycle(cycling)
    assert is_answered()


def test_the_clock_runs_through_a_power_cut_with_its_drift(logger):
    logger("sim", "set", "net", 32, "clock-drift=-50000ppm")
    power_cycle(logger)
    logger("sim", "advance", "net", "20h")
    assert [get(logger, f"2010:{sub}", "u8") for sub in (5, 4, 3)] == [7, 2, 8]


@pytest.mark.parametrize("drift", ["", "fast", "1.5ppm", "100001"])
def test_a_bad_drift_is_refused(logger, drift):
    assert "100000ppm" in logger("sim", "set", "net", 32, f"clock-drift={drift}", status=2).stderr

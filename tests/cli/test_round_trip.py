"""Plans and traffic go through configure, replay, read and convert, and must come out as a model here predicts.

The model follows the manual's four modes. It does not know how large a stored record is: a file that overflowed
shows its own capacity, which only has to be possible for its size.
"""

import json
import random
import re
import struct

import pytest

from harness import ROOT
from traffic import TYPE_CODES, assert_logged, decode, identifier_of, log_line, read_log
from traffic import time_us_of, values_of, values_size

# Frames come on a grid and intervals end between its points, so no frame races the end of a time window.
GRID_US = 30_000
INTERVALS_MS = [40, 50, 70, 80, 100]
STEPS = 500
# A frame's time on the wire, and a time stamp's rounding to milliseconds.
TOLERANCE_US = 3_000
# Generous room for a record's time, flags and checksum.
OVERHEAD_LIMIT = 48
SMALL, LARGE = 256, 128 * 1024

# mode, whether it has an interval, ring, size
KINDS = [
    ("autoincrement", False, True, SMALL),
    ("autoincrement", False, False, SMALL),
    ("autoincrement", False, True, LARGE),
    ("autoincrement", True, True, SMALL),
    ("autoincrement", True, False, SMALL),
    ("autoincrement", True, False, LARGE),
    ("cyclic", True, True, SMALL),
    ("cyclic", True, False, SMALL),
    ("cyclic", True, True, LARGE),
    ("direct", False, False, LARGE),
    ("read", False, False, LARGE),
]


def random_file(rng, number, kind, can_id):
    mode, timed, ring, size = kind
    extended = rng.random() < 0.5
    if extended and rng.random() < 0.7:
        can_id |= rng.randrange(1, 1 << 18) << 11
    types = rng.choices(list(TYPE_CODES), k=rng.choice([1, 2, 2, 3, 3, 4, 6, 8]))
    return {
        "number": number,
        "name": f"file{number}.dat",
        "size": size,
        "mode": mode,
        "interval": f"{rng.choice(INTERVALS_MS) if timed else 0}ms",
        "ring": ring,
        "can_id": hex(can_id),
        "extended": extended,
        "components": [{"name": f"value{i}", "type": name} for i, name in enumerate(types)],
    }


def random_files(rng, seed):
    """The seed picks one kind, so that each is certain to come up."""
    count = rng.randint(1, 8)
    kinds = [KINDS[seed % len(KINDS)], *rng.choices(KINDS, k=count - 1)]
    numbers = rng.sample(range(1, 9), count)
    can_ids = rng.sample(range(0x181, 0x580), count)
    return sorted(map(random_file, [rng] * count, numbers, kinds, can_ids), key=lambda file: file["number"])


def random_data(rng, file):
    """Fills the components, often with their extremes, and may add spare bytes. JSON has no NaN or infinity."""
    data = b""
    for component in file["components"]:
        size = struct.calcsize("<" + TYPE_CODES[component["type"]])
        if component["type"] == "REAL":
            bits = rng.getrandbits(1) << 31 | rng.randrange(0x7F800000)
        else:
            top = 1 << 8 * size
            bits = rng.choice([0, top - 1, top // 2, top // 2 - 1, *(rng.randrange(top) for _ in range(8))])
        data += bits.to_bytes(size, "little")
    return (data + rng.randbytes(rng.randrange(3)))[:8]


def random_capture(rng, files):
    """Each file's frames, among look-alikes that it must ignore. Other traffic starts and ends the capture."""
    texts = []
    for file in files:
        own = identifier_of(file)
        low_bits = int(own, 16) & 0x7FF
        other_length = f"{low_bits:08X}" if len(own) == 3 else f"{low_bits:03X}"
        texts += [f"{own}#{random_data(rng, file).hex()}" for _ in range(STEPS // len(files))]
        texts += [f"{own}#R", f"{other_length}#{rng.randbytes(8).hex()}"] * 3
    rng.shuffle(texts)
    lines = [log_line(step * GRID_US, text) for step, text in enumerate(["77F#05", *texts])]
    return "".join(lines) + log_line((len(lines) + 10) * GRID_US, "77F#05")


def interval_us(file):
    return int(file["interval"].removesuffix("ms")) * 1000


def assert_capacity_is_possible(file, slots):
    assert file["size"] // (values_size(file) + OVERHEAD_LIMIT) <= slots <= file["size"] // values_size(file)


def assert_record(file, record, address, time_us, values):
    assert (record["record"], values_of(file, record)) == (address, values)
    assert abs(time_us_of(record) - time_us) <= TOLERANCE_US


def check_autoincrement(file, records, writes):
    """A write opens a window. When that closes, the last values become a record with the time of closing."""
    history = []
    for time_us, values in writes:
        if history and time_us < history[-1][0]:
            history[-1] = (history[-1][0], values)
        else:
            history.append((time_us + interval_us(file), values))
    kept = list(enumerate(history))
    slots = len(records)
    if file["size"] == SMALL:
        assert slots < len(history), "the file must overflow"
        assert_capacity_is_possible(file, slots)
        kept = kept[-slots:] if file["ring"] else kept[:slots]
    assert len(records) == len(kept)
    for record, (position, (time_us, values)) in zip(records, kept):
        assert_record(file, record, position % slots + 1, time_us, values)


def check_cyclic(file, records, writes, start_us, end_us):
    """Each tick stores the latest values. The ticks' phase is the device's own, so it is taken from the first."""
    slots, step_us, overflows = len(records), interval_us(file), file["size"] == SMALL
    first_address, first_us = records[0]["record"], time_us_of(records[0])
    if overflows:
        assert_capacity_is_possible(file, slots)
    if not (overflows and file["ring"]):
        assert first_address == 1 and first_us <= start_us + step_us + TOLERANCE_US
    if not (overflows and not file["ring"]):
        assert time_us_of(records[-1]) >= end_us - step_us - TOLERANCE_US

    def latest(time_us):
        return next((values for at_us, values in reversed(writes) if at_us <= time_us), decode(file, b""))

    for position, record in enumerate(records):
        tick_us = first_us + position * step_us
        assert (record["record"], time_us_of(record)) == ((first_address - 1 + position) % slots + 1, tick_us)
        assert values_of(file, record) in (latest(tick_us - TOLERANCE_US), latest(tick_us + TOLERANCE_US))


def check_direct(file, records, writes, address):
    """Every write goes to the selected record; those before it were never written."""
    blanks = [(record["record"], record["time"], values_of(file, record)) for record in records[:-1]]
    assert blanks == [(blank, None, decode(file, b"")) for blank in range(1, address)]
    assert_record(file, records[-1], address, *writes[-1])


def check_card(card, files, frames, start_us, direct_address):
    assert [(file["number"], file["name"]) for file in card["files"]] == [(f["number"], f["name"]) for f in files]
    for file, stored in zip(files, card["files"]):
        print("checking", file)
        own = [frame for frame in frames if frame.identifier == identifier_of(file)]
        writes = [(start_us + frame.time_us, decode(file, frame.data)) for frame in own]
        if file["mode"] == "autoincrement":
            check_autoincrement(file, stored["records"], writes)
        elif file["mode"] == "cyclic":
            check_cyclic(file, stored["records"], writes, start_us, start_us + frames[-1].time_us)
        elif file["mode"] == "direct":
            check_direct(file, stored["records"], writes, direct_address)
        else:
            assert stored["records"] == []


@pytest.mark.parametrize("seed", range(2 * len(KINDS)))
def test_random_layouts_and_traffic_come_back(canmem, seed):
    rng = random.Random(seed)
    files = random_files(rng, seed)
    plan = {"node": 32, "device": "CR3101", "startup": "operational", "files": files}
    canmem.write("traffic.log", random_capture(rng, files))
    direct_address = rng.randint(1, 5)

    # In UTC, the times of a trace are those of the device's clock.
    canmem.env.update(TZ="UTC", CANMEM_BUS="sim:net")
    canmem("sim", "create", "net", "cr3101@32", "--start", "2024-02-29T23:59:40")
    canmem("configure", canmem.write("plan.json", plan))
    canmem("nmt", "reset")
    for file in files:
        if file["mode"] == "direct":
            for half in "45":
                canmem("sdo", "write", f"3{file['number'] - 1}0{half}", direct_address, "--type", "u32")
    canmem("replay", "traffic.log", "--trace", "trace.log")

    frames = read_log(canmem.folder / "traffic.log")
    start_us = next(frame.time_us for frame in read_log(canmem.folder / "trace.log") if frame.identifier == "77F")
    for source in (["convert", "net/32.img"], ["read"]):
        check_card(json.loads(canmem(*source, "--format", "json").stdout), files, frames, start_us, direct_address)
    # A cyclic file goes on logging between two commands.
    for name in (file["name"] for file in files if file["mode"] != "cyclic"):
        assert canmem("read", "--file", name).stdout == canmem("convert", "net/32.img", "--file", name).stdout


def test_the_example_is_logged_as_captured(logger):
    plan_path, capture = ROOT / "examples" / "excavator.json", ROOT / "examples" / "excavator.log"
    files = json.loads(re.sub(r"//.*", "", plan_path.read_text()))["files"]
    logger("configure", plan_path)
    logger("nmt", "reset")
    logger("replay", capture)

    converted = logger("convert", "net/32.img", "--format", "json").stdout
    card = json.loads(converted)
    assert card["card"] == "DIGGER-07"
    assert [len(stored["records"]) for stored in card["files"]] == [840, 420, 168]
    for file, stored in zip(files, card["files"]):
        assert_logged(file, stored["records"], read_log(capture), TOLERANCE_US)
    assert logger("read", "--format", "json").stdout == converted
    logger("configure", plan_path, "--check")

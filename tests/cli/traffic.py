"""Captures and their values, decoded without canmem, for comparing with what it logs."""

import struct
from collections import namedtuple
from datetime import datetime, timedelta
from decimal import Decimal

TYPE_CODES = {"BYTE": "B", "WORD": "H", "INT": "h", "DWORD": "I", "DINT": "i", "REAL": "f"}

Frame = namedtuple("Frame", "time_us identifier data")


def read_log(path):
    """The data frames of a clean candump log. Identifiers stay text, whose length tells 11 bits from 29."""
    frames = []
    for line in path.read_text().splitlines():
        if line.startswith("(") and "#R" not in line:
            time, _, frame = line.split()
            identifier, data = frame.split("#")
            frames.append(Frame(int(Decimal(time.strip("()")) * 10**6), identifier, bytes.fromhex(data)))
    return frames


def log_line(time_us, frame_text):
    return f"({time_us // 10**6}.{time_us % 10**6:06}) can0 {frame_text}\n"


def identifier_of(file):
    """The can_id of a plan's file, as a log spells it."""
    number = int(file["can_id"], 16)
    return f"{number:08X}" if number > 0x7FF or file.get("extended") else f"{number:03X}"


def value_formats(file):
    return ["<" + TYPE_CODES[component["type"]] for component in file["components"]]


def values_size(file):
    return sum(map(struct.calcsize, value_formats(file)))


def decode(file, data):
    """The components in order, little-endian and unpadded; 0 for those that the frame does not reach."""
    values, offset = [], 0
    for form in value_formats(file):
        end = offset + struct.calcsize(form)
        values.append(struct.unpack(form, data[offset:end])[0] if end <= len(data) else 0)
        offset = end
    return values


def values_of(file, record):
    """A JSON record's values. Going through their types rounds a REAL's text to the 32 bits that it stands for."""
    pairs = zip(value_formats(file), file["components"])
    return [struct.unpack(form, struct.pack(form, record[component["name"]]))[0] for form, component in pairs]


def time_us_of(record):
    return (datetime.fromisoformat(record["time"]) - datetime(1970, 1, 1)) // timedelta(microseconds=1)


def assert_logged(file, records, frames, tolerance_us):
    """Checks a file that makes a record of every frame and has room for them all."""
    own = [frame for frame in frames if frame.identifier == identifier_of(file)]
    assert [values_of(file, record) for record in records] == [decode(file, frame.data) for frame in own]
    assert [record["record"] for record in records] == list(range(1, len(own) + 1))
    delays = [time_us_of(record) - frame.time_us for record, frame in zip(records, own)]
    assert max(delays) - min(delays) <= tolerance_us

"""A virtual logger with records on it, and what a user can see of its state."""

import re
import struct

from traffic import log_line

STATE_OBJECTS = ["20F5", "1400:01", *(f"3{f}{o}" for f in range(3) for o in ("03:01", "04", "05", "06"))]


def file_plan(number, name, size, can_id, types, ring=True):
    return {
        "number": number,
        "name": name,
        "size": size,
        "mode": "autoincrement",
        "interval": "0ms",
        "ring": ring,
        "can_id": can_id,
        "components": [{"name": f"c{i + 1}", "type": kind} for i, kind in enumerate(types)],
    }


PLAN = {
    "device": "CR3101",
    "card": "RIG",
    "files": [
        file_plan(1, "ring.dat", 400, "0x185", ["WORD", "INT", "REAL"]),
        file_plan(2, "flat.dat", "64KiB", "0x186", ["BYTE"], ring=False),
        file_plan(3, "wide.dat", "4KiB", "0x187", ["WORD", "DWORD", "DINT", "BYTE"]),
    ],
}


def feed(canmem, frames, step_us=10_000):
    """Plays frames such as "185#0102" to the logger."""
    canmem("replay", canmem.write("feed.log", "".join(log_line(i * step_us, f) for i, f in enumerate(frames))))


def ring_frames(first, count):
    return [f"185#{struct.pack('<Hhf', n, -n, n / 4).hex()}" for n in range(first, first + count)]


def fill(canmem):
    """A ring that has wrapped; a file whose records differ only in their times, if at all; and one wider than a PDO."""
    canmem("configure", canmem.write("rig.json", PLAN))
    canmem("nmt", "start")
    feed(canmem, ring_frames(1, 30) + ["186#00"] * 6 + [f"187#{n:016X}" for n in range(1, 5)])
    for index, value in [("5200:0A", -7), ("5200:0B", 9)]:
        canmem("sdo", "write", index, value)


def state(canmem):
    values = {name: canmem("sdo", "read", name, "--type", "hex", "-q").stdout for name in STATE_OBJECTS}
    return {**values, "nmt": canmem.json("sim", "status", "net")["nodes"][0]["state"]}


def on_card(canmem, *options):
    return canmem.json("convert", "net/32.img", *options)


def stats(result):
    return {name: float(value) for name, value in re.findall(r"^([a-z ]+): ([\d.]+)", result.stderr, re.MULTILINE)}


def journals(canmem):
    return sorted((canmem.folder / "state").glob("canmem/*.json"))

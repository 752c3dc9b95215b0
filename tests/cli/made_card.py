"""Writes a card image of one file from docs/card-format.md, for records that no logger would give."""

import datetime
import struct
import zlib

PAGE = 4096
TYPES = {"BYTE": (5, "B"), "WORD": (6, "H"), "INT": (3, "h"), "DWORD": (7, "I"), "DINT": (4, "i"), "REAL": (8, "f")}
START = datetime.datetime(2024, 5, 6, 7)


def stamp(seconds):
    """The time field for that many seconds after START, or for no time."""
    if seconds is None:
        return bytes(8)
    t = START + datetime.timedelta(milliseconds=round(seconds * 1000))
    return struct.pack("<H6B", t.microsecond // 1000, t.second, t.minute, t.hour, t.day, t.month, t.year - 2000)


def make_card(components, rows, card="TEST", name="log", pointer=None):
    """`components` are (name, type), and `rows` (seconds, value, ...) by address. A `pointer` makes it a ring."""
    record = struct.Struct("<8sH" + "".join(TYPES[kind][1] for _, kind in components))
    data = b"".join(record.pack(stamp(row[0]), 0, *row[1:]) for row in rows)
    count, block_size = len(data) // record.size, PAGE // record.size * record.size
    size = max(len(data), PAGE)
    blocks = -(-size // 4055)

    header = bytearray(2 * PAGE)
    struct.pack_into("<8sIIQI11s", header, 0, b"\x89CANMEM\n", 1, 0, 1, size, card.encode("cp1252"))
    for file in range(8):
        header[64 + 128 * file + 12] = 1
    names = (name.encode("cp1252"), b"dat", 2 ** len(components) - 1, 3, pointer is not None)
    numbers = (size, count, 0, count if pointer is None else pointer, count, zlib.crc32(data), 0, blocks)
    struct.pack_into("<8s3s3B2x8I", header, 64, *names, *numbers)
    for i, (label, kind) in enumerate(components):
        struct.pack_into("<8sH", header, 112 + 10 * i, label.encode("cp1252"), TYPES[kind][0])
    struct.pack_into("<I", header, 12, zlib.crc32(header[16:]))

    table, pages = bytearray(-(-blocks // 1024) * PAGE), []
    for number, start in enumerate(range(0, len(data), block_size)):
        block = data[slice(start, start + block_size)]
        struct.pack_into("<I", table, 4 * number, zlib.crc32(block) ^ zlib.crc32(struct.pack("<3I", 1, 0, number)))
        pages.append(block.ljust(PAGE, b"\0"))
    return b"".join([header, header, table, *pages])

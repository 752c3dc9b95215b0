"""A reader of card images that follows docs/card-format.md and shares nothing with the program."""

import struct
import zlib

PAGE = 4096
MAGIC = b"\x89CANMEM\n"
TYPES = {5: "B", 6: "H", 3: "h", 7: "I", 4: "i", 8: "f"}


def ceil(number, unit):
    return -(-number // unit)


def name(field):
    return "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in field.split(b"\0")[0]).rstrip(" ")


class File:
    def __init__(self, card, number, table_page):
        entry = card.header[64 + 128 * (number - 1) :][:128]
        self.card, self.number, self.table_page = card, number, table_page
        self.name, self.extension = name(entry[:8]), name(entry[8:11])
        active, self.mode, self.ring = entry[11:14]
        self.size, self.slots, self.interval, self.pointer = struct.unpack_from("<4I", entry, 16)
        self.count, self.crc, self.epoch, self.blocks = struct.unpack_from("<4I", entry, 32)
        components = [struct.unpack_from("<8sH", entry, 48 + 10 * n) for n in range(8) if active >> n & 1]
        self.columns = [name(text) for text, _ in components]
        self.record = struct.Struct("<H6BH" + "".join(TYPES[code] for _, code in components))
        self.per_block = PAGE // self.record.size
        self.data_page = table_page + ceil(self.blocks, 1024)

    def block(self, b):
        data = self.card.page(self.data_page + b)
        data = data[: min(self.per_block, self.count - b * self.per_block) * self.record.size]
        (check,) = struct.unpack_from("<I", self.card.page(self.table_page + b // 1024), 4 * (b % 1024))
        if check != zlib.crc32(data) ^ zlib.crc32(struct.pack("<3I", self.number, self.epoch, b)):
            raise ValueError(f"block {b} of file {self.number} is not sound")
        return data

    def contents(self):
        data = b"".join(self.block(b) for b in range(ceil(self.count, self.per_block)))
        if zlib.crc32(data) != self.crc:
            raise ValueError(f"file {self.number} fails its CRC")
        return data

    def records(self):
        """(address, time or None, modification bits, values), oldest first."""
        rows = []
        for ms, second, minute, hour, day, month, year, changed, *values in self.record.iter_unpack(self.contents()):
            time = f"{2000 + year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{ms:03}" if month else None
            rows.append((len(rows) + 1, time, changed, values))
        oldest = self.pointer if self.ring and self.mode in (2, 3) and self.pointer < self.count else 0
        return rows[oldest:] + rows[:oldest]


class Card:
    def __init__(self, image):
        self.image = bytes(image)
        self.journal = {}
        copies = [self.page(p) + self.page(p + 1) for p in (0, 2)]
        sound = [c for c in copies if c[:16] == MAGIC + struct.pack("<II", 1, zlib.crc32(c[16:]))]
        self.header = max(sound, key=lambda copy: struct.unpack_from("<Q", copy, 16))
        (self.capacity,) = struct.unpack_from("<I", self.header, 24)
        self.name = name(self.header[28:39])
        pages, start = struct.unpack_from("<II", self.header, 40)
        self.journal = {p: start + i for i, p in enumerate(struct.unpack_from(f"<{pages}I", self.header, PAGE))}
        self.files = [File(self, 1, 4)]
        for number in range(2, 9):
            self.files.append(File(self, number, self.files[-1].data_page + self.files[-1].blocks))

    def page(self, number):
        number = self.journal.get(number, number)
        return self.image[number * PAGE : (number + 1) * PAGE].ljust(PAGE, b"\0")

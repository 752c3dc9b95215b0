"""Changing a described node at random, and replacing it by way of a backup."""

import random
import re
import shutil

NODE = 9
UNSIGNED = {5: "u8", 6: "u16", 7: "u32"}


def read_sections(path):
    """A reading of the file that owes nothing to canmem's: {(index, sub): {key: text}}."""
    entries, keys = {}, {}
    for line in path.read_text(encoding="latin-1").splitlines():
        line = re.split("[;#]", line)[0].strip()
        if line.startswith("["):
            keys = {}
            if name := re.fullmatch(r"\[([0-9a-f]{4})(?:sub([0-9a-f]+))?\]", line.lower()):
                entries[int(name[1], 16), int(name[2] or "0", 16)] = keys
        elif "=" in line:
            key, text = line.split("=", 1)
            keys[key.strip().lower()] = text.strip().lower()
    return entries


def number(text, otherwise=None):
    try:
        return int(text, 0)
    except (TypeError, ValueError):
        return otherwise


class Node:
    """A virtual node on the bus sim:net."""

    def __init__(self, canmem, path):
        self.canmem, self.path = canmem, path
        canmem.env.update(CANMEM_BUS="sim:net", CANMEM_NODE=str(NODE))
        self.replace()

    def replace(self):
        shutil.rmtree(self.canmem.folder / "net", ignore_errors=True)
        self.canmem("sim", "create", "net", f"{self.path}@{NODE}")

    def read(self, address):
        return int.from_bytes(bytes.fromhex(self.canmem("sdo", "read", address, "--type", "hex").stdout), "little")

    def write(self, address, kind, value, status=0):
        return self.canmem("sdo", "write", address, value, "--type", kind, status=status).returncode == 0


def change_numbers(node, entries, chance):
    has_rpdos = any(0x1600 <= index < 0x1800 for index, _ in entries)
    plain = [
        (address, keys)
        for address, keys in entries.items()
        if (0x2000 <= address[0] < 0x6000 or address[0] in (0x100C, 0x1017))
        and keys.get("accesstype") == "rw"
        and number(keys.get("datatype")) in UNSIGNED
        and not (has_rpdos and number(keys.get("pdomapping")))
    ]
    changed = {}
    for (index, sub), keys in chance.sample(plain, min(4, len(plain))):
        low = number(keys.get("lowlimit"), 0)
        values = set(range(low, min(low + 200, number(keys.get("highlimit"), 255)) + 1))
        values -= {number(keys.get("defaultvalue"), 0), number(keys.get("parametervalue"))}
        value = chance.choice(sorted(values)) if values else None
        if values and node.write(f"{index:X}:{sub:X}", UNSIGNED[number(keys["datatype"])], value, status=None):
            changed[f"{index:04X}:{sub:02X}"] = value
    return changed


def remap(node, entries, chance):
    def writable(*address):
        return entries.get(address, {}).get("accesstype") == "rw"

    pdos = [n for n in range(4) if writable(0x1800 + n, 1) and writable(0x1A00 + n, 0) and writable(0x1A00 + n, 1)]
    sources = [
        index << 16 | sub << 8 | 8 << number(keys["datatype"]) - 5
        for (index, sub), keys in entries.items()
        if number(keys.get("pdomapping")) and number(keys.get("datatype")) in UNSIGNED
        if keys.get("accesstype") in ("ro", "rw", "rwr")
    ]
    if not pdos or not sources:
        return {}
    n, entry, cob_id = chance.choice(pdos), chance.choice(sources), 0x4C0 + chance.randrange(32)
    gate, count, first = f"{0x1800 + n:X}:01", f"{0x1A00 + n:X}:00", f"{0x1A00 + n:X}:01"
    node.write(gate, "u32", node.read(gate) | 1 << 31)
    for address, kind, value in (count, "u8", 0), (first, "u32", entry), (count, "u8", 1), (gate, "u32", cob_id):
        node.write(address, kind, value)
    return {gate: cob_id, count: 1, first: entry}


def swap(canmem, path, seed):
    """Returns the values that were changed, and that came back."""
    node, entries, chance = Node(canmem, path), read_sections(path), random.Random(seed)
    changed = change_numbers(node, entries, chance) | remap(node, entries, chance)
    for backup in "saved.json", "saved.dcf":
        canmem("backup", "--eds", path, "-o", backup)
    for backup, other in ("saved.json", "saved.dcf"), ("saved.dcf", "saved.json"):
        node.replace()
        result = canmem("configure", backup)
        if entries.get((0x1010, 1), {}).get("accesstype") == "rw":
            assert "cannot store" not in result.stderr
            canmem("sim", "power-cycle", "net", NODE)
        canmem("configure", backup, "--check")
        canmem("configure", other, "--check")
    assert {address: node.read(address) for address in changed} == changed
    if changed:
        node.replace()
        address = next(a for a in changed if node.read(a) != changed[a])
        canmem("sim", "set", "net", NODE, f"ignore-writes={address}")
        assert address in canmem("configure", "saved.json", status=5).stderr
    return changed

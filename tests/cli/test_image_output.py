"""read and convert with an image as their output, and read by time."""

import fcntl
import gzip
import os
import struct

import pytest

LOGGING = {"mode": "autoincrement", "interval": "0ms", "components": [{"name": "Öl", "type": "DINT"}]}
PLAN = {
    "node": 32,
    "device": "CR3101",
    "card": "TEST",
    "files": [
        {"number": 2, "name": "ring.dat", "size": 6000, "ring": True, "can_id": "0x181", **LOGGING},
        {"number": 3, "name": "empty.dat", "size": 100, "can_id": "0x183", **LOGGING},
        {"number": 5, "name": "line.dat", "size": 9000, "can_id": "0x182", **LOGGING},
    ],
}


@pytest.fixture
def filled(logger):
    logger("configure", logger.write("plan.json", PLAN))
    logger("nmt", "start")
    lines = [f"({i / 100:.6f}) can0 {0x182 if i % 9 == 0 else 0x181:X}#{i:08X}\n" for i in range(700)]
    logger("replay", logger.write("in.log", "".join(lines)))
    return logger


def entries(image):
    """Each file's settings, slots, pointer, count and CRC, as docs/card-format.md places them."""
    return [image[at:][:40] + image[at:][48:128] for at in range(64, 64 + 8 * 128, 128)]


def test_convert_copies_the_whole_card(filled):
    filled("convert", "net/32.img", "-o", "copy.img")
    copy = (filled.folder / "copy.img").read_bytes()
    assert entries(copy) == entries((filled.folder / "net/32.img").read_bytes())
    assert filled.json("convert", "copy.img", "--changed") == filled.json("convert", "net/32.img", "--changed")
    assert filled("convert", "copy.img", "--format", "image", binary=True).stdout == copy
    filled("convert", "copy.img", "-o", "copy.img.gz")
    assert gzip.decompress((filled.folder / "copy.img.gz").read_bytes()) == copy


def test_read_gives_a_wrapped_ring_its_count_as_slots(filled):
    filled("read", "-o", "read.img")
    assert filled.json("convert", "read.img") == filled.json("convert", "net/32.img")
    slots, _, pointer, count = struct.unpack_from("<4I", entries((filled.folder / "read.img").read_bytes())[1], 20)
    assert pointer < count == slots


def test_read_by_time_fetches_a_fraction_of_the_frames(filled):
    times = [row.split(",")[1] for row in filled("convert", "net/32.img", "--file", 2).stdout.splitlines()[1:]]
    selection = ["--file", 2, "--since", times[200], "--until", times[209]]
    wanted = filled("convert", "net/32.img", *selection).stdout
    bisected = filled("read", *selection, "--trace", "few.log")
    assert bisected.stdout == wanted == filled("read", *selection, "--unordered", "--trace", "all.log").stdout
    assert "never set back" in bisected.stderr
    assert 5 * len(filled.frames("few.log")) < len(filled.frames("all.log"))


@pytest.mark.parametrize("option", ["--file=2", "--last=1", "--since=2024-01-01", "--plan=p.json", "--dialect=excel"])
def test_an_image_takes_no_selection(canmem, option):
    assert "whole card" in canmem("convert", "card.img", "-o", "copy.img", option, status=2).stderr


def test_source_and_busy_images_are_kept(filled):
    assert "is the image" in filled("convert", "net/32.img", "-o", "net/32.img", status=2).stderr
    with open(filled.folder / filled.write("busy.img", b"old"), "r+b") as busy:
        fcntl.lockf(busy, fcntl.LOCK_EX, 1)
        assert "another command" in filled("convert", "net/32.img", "-o", "busy.img", status=1).stderr
        assert os.path.samestat(os.fstat(busy.fileno()), os.stat(busy.name))


def test_damage_and_dry_run_leave_no_image(filled):
    assert "Would write" in filled("convert", "net/32.img", "-o", "copy.img", "--dry-run").stdout
    filled.write("cut.img", (filled.folder / "net/32.img").read_bytes()[:-4096])
    filled("convert", "cut.img", "-o", "copy.img", status=5)
    assert not list(filled.folder.glob("*copy*"))


def test_read_from_a_protected_card_without_a_modification_field(filled):
    wanted = filled.json("convert", "net/32.img")
    filled("sim", "set", "net", 32, "modification-field=off", "write-protect=on")
    assert filled("read", "-o", "read.img").stderr.count("no modification field") == 1
    assert filled.json("convert", "read.img") == wanted


def test_changed_is_empty_without_a_modification_field(filled):
    filled("sim", "set", "net", 32, "modification-field=off")
    rows = filled("read", "--file", 5, "--last", 1, "--changed").stdout.splitlines()
    assert rows[0].endswith(",changed") and rows[1].endswith(",") and rows[1].count(",") == 3
    filled("read", "--last", 1, "--changed", "--format", "jsonl", "-o", "out/")
    assert (filled.folder / "out/line.jsonl").read_text().endswith(',"changed":null}\n')

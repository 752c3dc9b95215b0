"""The card commands, damage, and many images, against a reader that was written from the format's description."""

import csv
import fcntl
import gzip
import io
import json
import os
import resource
import shutil
import struct
import zlib

import pytest

from card_reader import PAGE, Card
from harness import ROOT

SAMPLES = ROOT / "tests" / "samples"
PACKED = (SAMPLES / "card-v1.img.gz").read_bytes()
IMAGE = gzip.decompress(PACKED)
RING, SMALL = (file for file in Card(IMAGE).files if file.count)
PLAN = SAMPLES / "plan-v1.json"


def single(number):
    return struct.unpack("<f", struct.pack("<f", number))[0] if isinstance(number, float) else number


def expected(file):
    return [[address, time, *values] for address, time, _, values in file.records()]


def rows(document):
    return [[[single(value) for value in record.values()] for record in file["records"]] for file in document["files"]]


def flipped(*offsets, image=IMAGE):
    image = bytearray(image)
    for offset in offsets:
        image[offset] ^= 1 << offset % 8
    return bytes(image)


def in_block(file, block):
    return (file.data_page + block) * PAGE + 11


def with_header(image, fields):
    """Sets 32-bit fields by offset, in both copies and with a valid CRC."""
    header = bytearray(image[: 2 * PAGE])
    for offset, value in fields.items():
        struct.pack_into("<I", header, offset, value)
    struct.pack_into("<I", header, 12, zlib.crc32(header[16:]))
    return bytes(header) * 2 + image[4 * PAGE :]


def without(file, blocks):
    return [row for row in expected(file) if (row[0] - 1) // file.per_block not in blocks]


def salvage(canmem, image):
    result = canmem("convert", canmem.write("bad.img", image), "--salvage", "--json", status=None)
    return result, rows(json.loads(result.stdout))


def test_the_version_1_sample_gives_its_records(canmem):
    assert RING.ring and 0 < RING.pointer < RING.count
    for file in (RING, SMALL):
        text = (SAMPLES / f"card-v1-file{file.number}.csv").read_text(encoding="utf-8")
        assert canmem("convert", SAMPLES / "card-v1.img.gz", "--file", file.number, "--changed").stdout == text
        header, *table = csv.reader(io.StringIO(text))
        assert header == ["record", "time", *file.columns, "changed"]
        assert [[int(r[0]), r[1], *(single(json.loads(v)) for v in r[2:])] for r in table] == [
            [address, time, *values, changed] for address, time, changed, values in file.records()
        ]


def test_info_agrees_with_the_reader(canmem):
    info = canmem.json("card", "info", "-", stdin=PACKED)
    assert (info["card"], info["capacity"]) == ("KÜHLER-1", Card(IMAGE).capacity)
    for shown, file in zip(info["files"], (RING, SMALL), strict=True):
        assert shown["crc32"] == f"{zlib.crc32(file.contents()):08x}"
        assert shown["name"] == f"{file.name}.{file.extension}"
        assert (shown["records"], shown["slots"], shown["pointer"]) == (file.count, file.slots, file.pointer)
        assert (shown["oldest"], shown["newest"]) == (file.records()[0][1], file.records()[-1][1])
    assert [c["type"] for c in info["files"][0]["components"]] == ["BYTE", "WORD", "INT", "DWORD", "DINT", "REAL"]
    assert f"{RING.crc:08x}" in canmem("card", "info", "-", stdin=IMAGE).stdout
    damaged = canmem.json("card", "info", "-", stdin=flipped(in_block(SMALL, 0)), status=5)
    assert damaged["files"][1]["oldest"] is None


def test_a_pending_journal_is_read_in_place_of_its_targets(canmem):
    pages = [RING.table_page, RING.data_page + 1]
    image = flipped(RING.table_page * PAGE, in_block(RING, 1))
    image += b"".join(IMAGE[page * PAGE :][:PAGE] for page in pages)
    image = with_header(image, {40: 2, 44: len(IMAGE) // PAGE, PAGE: pages[0], PAGE + 4: pages[1]})
    assert expected(Card(image).files[0]) == expected(RING)
    assert rows(canmem.json("convert", canmem.write("card.img", image))) == [expected(RING), expected(SMALL)]
    canmem("card", "repair", "card.img", "-o", "new.img")
    assert expected(Card((canmem.folder / "new.img").read_bytes()).files[0]) == expected(RING)


def test_create_is_sparse_repeatable_and_follows_the_plan(canmem):
    for name in ("a.img", "b.img"):
        canmem("card", "create", name, "--plan", PLAN, "--size", 2**32 - 1)
    image = (canmem.folder / "a.img").read_bytes()
    assert image == (canmem.folder / "b.img").read_bytes() and len(image) == 4 * PAGE
    assert (Card(image).name, Card(image).capacity, Card(image).files[0].name) == ("PUMP-07", 2**32 - 1, "Öl_Temp")
    canmem("configure", PLAN, "--image", "a.img", "--check")
    report = canmem.json("card", "create", "c.img", "--name", "Süd", "--dry-run")
    assert (report["card"], report["capacity"]) == ("Süd", 16 << 20)
    for options in (["--size", "4GiB"], ["--size", "0"], ["--name", "x" * 12], ["--plan", PLAN, "--size", "4KiB"]):
        canmem("card", "create", "c.img", *options, status=2)
    assert not (canmem.folder / "c.img").exists()


@pytest.mark.parametrize("contents", [IMAGE, PACKED, b"notes", flipped(100, 8292)], ids=range(4))
@pytest.mark.parametrize("command", [["create"], ["repair", SAMPLES / "card-v1.img.gz", "-o"]], ids=range(2))
def test_replacing_anything_of_value_needs_erase(canmem, command, contents):
    assert "--erase" in canmem("card", *command, canmem.write("old", contents), status=6).stderr
    assert (canmem.folder / "old").read_bytes() == contents
    canmem("card", *command, "old", "--erase")
    canmem("card", "verify", "old")


def test_an_image_with_a_writer_is_not_replaced(canmem):
    with open(canmem.folder / canmem.write("card.img", IMAGE), "r+b") as held:
        fcntl.lockf(held, fcntl.LOCK_EX, 1, 0)
        assert "another command" in canmem("card", "create", "card.img", "--erase", status=1).stderr
        canmem("card", "verify", "card.img")


def test_verify_names_all_damage(canmem):
    canmem.write("bad.img", flipped(100, in_block(RING, 0), in_block(RING, 2), in_block(SMALL, 0)))
    result = canmem("card", "verify", "bad.img", "--json", status=5)
    report, n = json.loads(result.stdout), RING.per_block
    ranges = [[(1, n), (2 * n + 1, 3 * n)], [(1, SMALL.count)]]
    assert [[(r["from"], r["to"]) for r in file["lost_ranges"]] for file in report["files"]] == ranges
    assert (report["sound"], report["lost"], report["damaged_header"]) == (False, 2 * n + SMALL.count, "A")
    assert all(f"records {first} to {last} " in result.stderr for first, last in sum(ranges, []))
    assert "copy B of the header" in canmem("card", "verify", "-", stdin=flipped(8300)).stderr


def test_a_wrong_file_crc_is_reported_though_no_block_is_damaged(canmem):
    result, records = salvage(canmem, with_header(IMAGE, {64 + 36: RING.crc ^ 1}))
    assert result.returncode == 5 and "fails its CRC" in result.stderr and records[0] == expected(RING)
    canmem("card", "verify", "bad.img", status=5)


@pytest.mark.slow
def test_a_flipped_bit_is_harmless_or_costs_one_block(canmem):
    offsets = [*range(0, 20, 4), *range(8192, 8212, 4), *range(0, len(IMAGE), 2039)]
    offsets += [file.table_page * PAGE + at for file in (RING, SMALL) for at in range(0, 20, 3)]
    for offset in offsets:
        lost = {RING: [], SMALL: []}
        for file in lost:
            for block in range(-(-file.count // file.per_block)):
                in_check = 0 <= offset - file.table_page * PAGE - 4 * block < 4
                if in_check or 0 <= offset - (file.data_page + block) * PAGE < len(file.block(block)):
                    lost[file].append(block)
        result, records = salvage(canmem, flipped(offset))
        assert records == [without(file, blocks) for file, blocks in lost.items()], offset
        assert result.returncode == (5 if any(lost.values()) else 0), offset


@pytest.mark.parametrize("compressed", [False, True])
def test_a_truncated_image_gives_what_is_there(canmem, compressed):
    whole = PACKED if compressed else IMAGE
    for length in range(600 if compressed else 1100, len(whole), len(whole) // 13):
        there = zlib.decompressobj(31).decompress(whole[:length]) if compressed else whole[:length]
        there = there.ljust(len(IMAGE), b"\0")
        result, records = salvage(canmem, whole[:length])
        for file, got in zip((RING, SMALL), records, strict=True):
            pages = [slice(p * PAGE, (p + 1) * PAGE) for p in range(file.data_page, file.data_page + file.blocks)]
            assert got == without(file, [b for b, page in enumerate(pages) if there[page] != IMAGE[page]]), length
        assert result.returncode == (0 if there == IMAGE else 5)


@pytest.mark.parametrize("blocks", [[], [0], [1], [2], [3], [0, 2], [1, 2, 3], [0, 1, 2, 3]], ids=str)
def test_repair_keeps_the_order_and_invents_nothing(canmem, blocks):
    image, status = flipped(*(in_block(RING, block) for block in blocks)), 5 if blocks else 0
    canmem.write("bad.img", image)
    preview = canmem.json("card", "repair", "bad.img", "-o", "new.img", "--dry-run", status=status)
    assert not (canmem.folder / "new.img").exists()
    assert canmem.json("card", "repair", "bad.img", "-o", "new.img", status=status) == {**preview, "dry_run": False}
    canmem("convert", "bad.img", "--salvage", "-o", "same.img", status=status)
    repaired = (canmem.folder / "new.img").read_bytes()
    assert repaired == (canmem.folder / "same.img").read_bytes()
    assert [row[1:] for row in expected(Card(repaired).files[0])] == [row[1:] for row in without(RING, blocks)]
    assert expected(Card(repaired).files[SMALL.number - 1]) == expected(SMALL)
    assert (canmem.folder / "bad.img").read_bytes() == image


def test_the_original_is_never_the_output(canmem):
    canmem.write("card.img", IMAGE)
    os.symlink("card.img", canmem.folder / "soft.img")
    os.link(canmem.folder / "card.img", canmem.folder / "hard.img")
    for name in ("card.img", "soft.img", "hard.img"):
        canmem("card", "repair", "card.img", "-o", name, "--erase", status=2)
        canmem("convert", "card.img", "--salvage", "-o", name, status=2)


def test_a_plain_conversion_leaves_out_only_the_damaged_file(canmem):
    canmem.write("bad.img", flipped(in_block(RING, 1)))
    assert "--salvage" in canmem("convert", "bad.img", "--file", 1, "-o", "out.csv", status=5).stderr
    assert not (canmem.folder / "out.csv").exists()
    canmem("convert", "bad.img", "-o", "out/", status=5)
    assert os.listdir(canmem.folder / "out") == [f"{SMALL.name}.csv"]


def test_many_images_go_on_past_bad_ones(canmem):
    (canmem.folder / "other").mkdir()
    canmem.write("32.img", IMAGE)
    canmem.write("other/32.img", flipped(in_block(RING, 1)))
    canmem.write("notes.txt", "no image")
    shutil.copy(SAMPLES / "card-v1.img.gz", canmem.folder / "...img.gz")
    images = ["32.img", "notes.txt", "other/32.img", "missing.img", "...img.gz"]
    canmem("convert", *images, status=2)
    result = canmem("convert", *images, "-o", "out/", "--salvage", "--json", status=5)
    assert "3 of 5 images" in result.stderr
    reports = json.loads(result.stdout)["images"]
    assert [(r["folder"], r.get("lost")) for r in reports if r["error"]] == [
        ("notes_txt", None),
        ("32_3", RING.per_block),
        ("missing", None),
    ]
    assert {folder.name: len(os.listdir(folder)) for folder in (canmem.folder / "out").iterdir()} == {
        "32": 2,
        "32_3": 2,
        "__": 2,
    }


def test_a_false_count_in_a_tiny_file_costs_little(canmem):
    count = 4_000_000 * RING.per_block
    canmem.write("bad.img", with_header(IMAGE, {64 + 20: count, 64 + 32: count, 64 + 44: 4_000_000}))
    canmem("convert", "bad.img", "--file", 1, status=5, timeout=20)
    assert canmem("convert", "bad.img", "--file", 1, "--salvage", status=5, timeout=20).stdout.count("\n") == 1
    report = canmem.json("card", "repair", "bad.img", "-o", "new.img", status=5, timeout=20)
    assert report["lost"] == count + SMALL.count


def test_a_copy_is_sparse(canmem):
    start = (SMALL.table_page - RING.data_page - RING.blocks) * PAGE
    image = with_header(IMAGE, {24: 1 << 30, 64 + 16: 1000 * 4055, 64 + 44: 1000})
    split = (RING.data_page + RING.blocks) * PAGE + start
    canmem.write("wide.img", image[:split] + bytes((1000 - RING.blocks) * PAGE) + image[split:])
    canmem("convert", "wide.img", "-o", "copy.img")
    status = (canmem.folder / "copy.img").stat()
    assert status.st_size > 1000 * PAGE and status.st_blocks * 512 < 100 * PAGE
    assert rows(canmem.json("convert", "copy.img")) == [expected(RING), expected(SMALL)]


@pytest.mark.parametrize("command", [["info"], ["verify"], ["repair", "-o", "new.img"]], ids=lambda c: c[0])
def test_foreign_and_newer_files_are_named(canmem, command):
    assert "canmem read" in canmem("card", *command, canmem.write("fat.img", b"\xeb<\x90" * 9000), status=2).stderr
    assert "version 2" in canmem("card", *command, canmem.write("v2.img", with_header(IMAGE, {8: 2})), status=2).stderr


@pytest.mark.parametrize(
    "command, limit",
    [
        (["card", "create", "new.img"], 10000),
        (["card", "repair", "card.img", "-o", "new.img"], 30000),
        (["convert", "card.img", "--salvage", "--file", "1", "-o", "new.csv"], 10000),
    ],
)
def test_a_full_disk_leaves_nothing(canmem, command, limit):
    canmem.write("card.img", IMAGE)
    process = canmem.start(*command, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
    assert "cannot write" in process.communicate()[1] and process.returncode == 1
    assert os.listdir(canmem.folder) == ["card.img"]

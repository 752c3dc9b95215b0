"""download --program, and the virtual controller's boot loader."""

import gzip
import json
import random
import shutil
import subprocess
import zlib

import pytest

from served import served

DATA = random.Random(1).randbytes(2000)
STOP, START, CLEAR = (f"67F#2F511F01{code:02X}000000" for code in (0, 1, 3))
END = ":00000001FF\n"


@pytest.fixture
def plc(canmem):
    canmem("sim", "create", "net", "controller@127")
    canmem.env.update(CANMEM_BUS="sim:net", CANMEM_NODE="127")
    canmem.write("app.bin", DATA)
    return canmem


def download(plc, *options, name="app.bin", program=1, **how):
    return plc("download", name, "--program", program, *options, **how)


def stored(plc, program=1):
    return plc("sdo", "read", f"1F50:{program}", "--block", "-o", "-", binary=True).stdout


def node(plc):
    return plc.json("sim", "status", "net")["nodes"][0]


def running(data):
    return {"state": "running", "bytes": len(data), "crc32": f"0x{zlib.crc32(data):08X}"}


def change(plc, *settings):
    plc("sim", "set", "net", 127, *settings)


def commands(plc):
    return [frame for frame in plc.frames("t.log") if frame.startswith("67F#2F511F")]


def objcopy(plc, *arguments):
    subprocess.run(["objcopy", *arguments], cwd=plc.folder, check=True)
    return (plc.folder / arguments[-1]).read_bytes()


def hex_of(plc, address=0):
    return objcopy(plc, "-Ibinary", "-Oihex", f"--change-addresses={address}", "app.bin", "made.hex").decode()


def record(kind, offset, data):
    body = bytes([len(data), offset >> 8, offset & 0xFF, kind]) + data
    return f":{body.hex()}{-sum(body) & 0xFF:02x}\n"


@pytest.mark.parametrize("program, size", [(1, 1), (1, 889), (1, 200_000), (2, 65536)])
def test_raw_round_trip(plc, program, size):
    data = random.Random(size).randbytes(size)
    report = plc.json("download", plc.write("app.bin", data), "--program", program)
    assert (report["bytes"], report["software_id"], report["verified"]) == (size, zlib.crc32(data), True)
    plc("sim", "power-cycle", "net")
    assert stored(plc, program) == data
    assert node(plc)[f"program{program}"] == running(data)


def test_gzip_goes_as_it_is(plc):
    packed = gzip.compress(DATA)
    download(plc, name="-", stdin=packed)
    assert stored(plc) == packed


@pytest.mark.parametrize("setting", ["fail=none", "confirm-start=off", "block-transfer=off", "erase-time=2min"])
@pytest.mark.parametrize("boot_up", ["standard", "none"])
def test_each_command_goes_once_and_the_nmt_state_returns(plc, setting, boot_up):
    change(plc, setting, f"boot-up={boot_up}")
    plc("nmt", "start")
    result = download(plc, "--trace", "t.log")
    assert commands(plc) == [STOP, CLEAR, START]
    assert ("declined a block transfer" in result.stderr) == (setting == "block-transfer=off")
    assert ("5FF#60511F0100000000" in plc.frames("t.log")[plc.frames("t.log").index(START) :]) == (
        setting != "confirm-start=off"
    )
    assert (node(plc)["state"], node(plc)["program1"]) == ("operational", running(DATA))


@pytest.mark.parametrize("address", [0, 0xFF00, 0x1FF00, 0xFFF00, 0x0800FF00])
def test_hex_round_trip(plc, address):
    report = plc.json("download", plc.write("app", hex_of(plc, address)), "--program", 1)
    assert (report["format"], report["address"], report["filled"]) == ("hex", address, 0)
    assert stored(plc) == DATA


def test_hex_as_people_save_it(plc):
    lines = hex_of(plc).split()
    text = "\n".join(lines)
    variants = [text.lower(), text.replace("\n", "\r"), "\n " + text.replace("\n", " \r\n\r\n") + "\r\n\x1a"]
    variants += ["\n".join(lines[-2::-1] + lines[-1:]), ("\ufeff" + text).encode("utf-16-be")]
    variants += [text.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")]
    for variant in variants:
        assert plc.json("download", plc.write("app", variant), "--program", 1, "--dry-run")["crc32"] == zlib.crc32(DATA)


def test_hex_gaps_are_filled_and_reported(plc):
    lines = hex_of(plc, 0x100).split()
    plc.write("gaps.hex", "\n".join(lines[:3] + lines[5:]) + "\n")
    assert "0x00000100, with 32 bytes of gaps" in download(plc, name="gaps.hex").stdout
    assert stored(plc) == objcopy(plc, "-Iihex", "-Obinary", "--gap-fill=0xFF", "gaps.hex", "expected.bin")


@pytest.mark.parametrize(
    "rest, message",
    [
        (":0100100041AF\n" + END, "2: the checksum is AF, but the record's bytes give AE"),
        (":0200100041AE\n" + END, "2: the record has 12 digits, but needs 14"),
        (":01001000G1AE\n" + END, "2: the record has something other"),
        (":" + "00" * 300, "2: the record has more than 255"),
        ("\r\nhello\n" + END, "3: this is no Intel HEX record"),
        (record(0, 3, b"xy") + END, "2: the data at 0x00000003 overlaps"),
        (record(0, 4, b"xy"), "2: the end record"),
        (END + END, "3: there is more after the end"),
        (record(6, 0, b"") + END, "2: the record type 06"),
        (record(4, 0, b"x") + END, "2: a record of type 04 has 2 bytes"),
        (record(4, 0, b"\1\0") + record(0, 0, b"x") + END, "3: the addresses run from 0x00000000 to 0x01000000"),
        (record(4, 0, b"\xff\xff") + record(0, 0xFFFF, b"xy") + END, "3: the data runs past the address"),
        (record(2, 0, b"\x10\0") + record(0, 0xFFFF, b"xy") + END, "3: the data runs past the end"),
        (record(2, 0, b"\x10\0") + record(4, 0, b"\0\1") + record(0, 0, b"x") + END, "4: a segment base"),
    ],
)
def test_damaged_hex_names_the_line(canmem, rest, message):
    name = canmem.write("app", record(0, 0, b"abcd") + rest)
    assert f"app:{message}" in download(canmem, name=name, status=2).stderr


def test_files_that_are_no_program(plc):
    plc("sim", "create", "other", "cr3101@32")
    plc.write("card.gz", gzip.compress((plc.folder / "other/32.img").read_bytes(), 1))
    for name, message in [
        ("other/32.img", "card image"),
        ("card.gz", "card image"),
        (plc.write("empty", b""), "empty"),
        (plc.write("app.HEX", DATA), "app.HEX:1:"),
        (plc.write("titled", "Release 3\n" + hex_of(plc)), "titled:1:"),
        (plc.write("bare", END), "without any data"),
        (plc.write("large", bytes(65537)), "do not fit"),
    ]:
        assert message in download(plc, name=name, program=2, status=2).stderr
    assert node(plc)["program2"]["state"] == "none"


def test_dry_run_and_a_missing_program_write_nothing(plc):
    assert "Would replace" in download(plc, "--dry-run", "--trace", "t.log").stdout
    assert plc.sdo_writes("t.log", 127) == []
    assert "no program 3" in download(plc, "--trace", "t.log", program=3, status=6).stderr
    assert plc.sdo_writes("t.log", 127) == []


def test_logger_is_refused_with_no_write(logger):
    logger.write("app.bin", DATA)
    assert "USB tool" in download(logger, "--trace", "t.log", status=6).stderr
    assert logger.sdo_writes("t.log") == []
    assert not [frame for frame in logger.frames("t.log") if frame.startswith(("000#", "620#C"))]


def test_software_id_of_another_vendor_is_only_reported(plc):
    change(plc, "fail=corrupt")
    network = json.loads((plc.folder / "net/network.json").read_text())
    network["nodes"]["127"]["objects"] = {"1018:01": "78563412"}
    plc.write("net/network.json", network)
    report = plc.json("download", "app.bin", "--program", 1)
    assert report["software_id"] == zlib.crc32(stored(plc)) != report["crc32"]
    assert not report["verified"]
    assert "address error" in download(plc, name=plc.write("large", bytes(65537)), program=2, status=4).stderr


def test_twins_are_refused(plc):
    plc("sim", "attach", "net", "controller@127")
    assert "two devices" in download(plc, status=6).stderr


def test_real_bus_needs_yes(plc):
    change(plc, "erase-time=10ms")
    with served(plc) as server:
        assert "--yes" in download(plc, "-b", server.spec, status=6).stderr
        download(plc, "-b", server.spec, "--dry-run")
        download(plc, "-b", server.spec, "--yes")
    assert stored(plc) == DATA


@pytest.mark.parametrize(
    "setting, status, words, left",
    [
        ("fail=erase", 4, "after clearing: flash write error", "none"),
        ("fail=write", 4, "after the data: flash write error", "none"),
        ("fail=crc", 5, "CRC error", "none"),
        ("fail=format", 4, "unknown data format", "none"),
        ("fail=address", 4, "address error", "none"),
        ("fail=secured", 4, "flash secured", "running"),
        ("fail=corrupt", 5, "is damaged and was not started", "stopped"),
        ("fail=start", 4, "is stored, but may not be running", "stopped"),
        ("erase-time=6min", 3, "still busy", "erasing"),
    ],
)
def test_failure_is_told_in_words_and_a_second_run_recovers(plc, setting, status, words, left):
    change(plc, setting)
    plc("nmt", "start")
    message = download(plc, status=status).stderr
    assert words in message and "run the same command again" in message
    assert ("no valid program" in message) == (left in ("none", "erasing"))
    assert node(plc)["program1"]["state"] == left
    assert node(plc)["state"] == ("operational" if left == "running" else "pre-operational")
    change(plc, "fail=none", "erase-time=1s")
    download(plc)
    assert node(plc)["program1"] == running(DATA)


def test_controller_refuses_steps_out_of_order(plc):
    def control(code, status=0):
        plc("sdo", "write", "1F51:2", code, status=status)

    def flash_status():
        return int(plc("sdo", "read", "1F57:2").stdout.split()[0], 0)

    download(plc, program=2)
    control(3, status=4)
    plc("nmt", "start")
    control(0, status=4)
    plc("nmt", "preop")
    control(0)
    plc("sdo", "write", "1F50:2", "--in", "app.bin", status=4)
    assert (flash_status(), stored(plc, 2)) == (4 << 1, DATA)
    control(3)
    plc("sdo", "write", "1F50:2", "--in", "app.bin", status=4)
    assert flash_status() == 1
    plc("sim", "advance", "net", "2s")
    assert flash_status() == 0
    control(1, status=4)
    plc("sdo", "write", "1F50:2", "--in", plc.write("large", bytes(65537)), "--block", status=4)
    assert flash_status() == 6 << 1
    control(3)
    plc("sim", "advance", "net", "2s")
    plc("sdo", "write", "1F50:2", "--in", "app.bin")
    plc("sim", "power-cycle", "net")
    assert (flash_status(), stored(plc, 2)) == (1 << 1, b"")


@pytest.mark.parametrize("fault", ["loss=1%", "loss=5%", "duplicates=5%"])
def test_faulty_bus_never_passes_off_a_wrong_program(plc, fault):
    successes = 0
    for seed in range(8):
        data = random.Random(seed).randbytes(2000)
        plc("sim", "set", "net", "bus", fault, f"seed={seed}")
        result = download(plc, name=plc.write("app.bin", data), status=None)
        if result.returncode == 0:
            successes += 1
            assert node(plc)["program1"] == running(data), seed
        else:
            assert result.returncode == 3 and "run the same command again" in result.stderr, seed
    assert successes >= (5 if fault == "loss=5%" else 8)


@pytest.mark.parametrize("outage, stride", [("never", 1), ("0", 3)])
@pytest.mark.slow
def test_power_cut_at_each_step_is_recovered(plc, outage, stride):
    data = DATA[:20]
    plc.write("app.bin", data)
    change(plc, "erase-time=50ms")
    shutil.copytree(plc.folder / "net", plc.folder / "fresh")
    download(plc, "--trace", "t.log")
    frames = plc.frames("t.log")
    for cut in range(frames.index(STOP) - 1, len(frames), stride):
        shutil.copytree(plc.folder / "fresh", plc.folder / "net", dirs_exist_ok=True)
        change(plc, f"power-cut={cut}", f"power-cut-for={outage}")
        first = download(plc, status=None)
        change(plc, "power-cut=none", "power=on")
        if first.returncode != 0:
            assert "run the same command again" in first.stderr, cut
            download(plc)
        assert node(plc)["program1"] == running(data), cut

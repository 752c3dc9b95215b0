"""Past each limit of docs/limits.md comes a quick refusal that names it, in little memory."""

import contextlib
import gzip
import itertools
import os
import socket
import struct
import subprocess
import threading
import time

import pytest

from served import served
from slcan_peer import SlcanPeer

MIB = 1 << 20
SECONDS_CAP = 30  # for a sanitized program on a busy machine
MEMORY_CAP = 400 * MIB

PLAN = {"files": [{"name": "a.dat", "size": "4KiB", "components": [{"name": "a", "type": "INT"}]}]}
CAPTURE = "replay --dry-run"
TABLE = "flash-csv --image card.img --file a.dat"
USER_FLASH = "flash-csv -o out.bin"
CONFIGURE = "configure --image card.img"
EDS = "eds check"
PROGRAM = "-b sim:net download --program 1"
FLASH_HEAD = b"#FileType=0\n#Name=a\n#Version=1\n"


def peak_memory(process):
    """The kernel's own mark of peak resident memory. Unlike RLIMIT_AS, it also works under AddressSanitizer."""
    with open(f"/proc/{process.pid}/status") as status:
        return sum(int(line.split()[1]) * 1024 for line in status if line.startswith("VmHWM"))


def feed(pipe, pieces):
    with contextlib.suppress(BrokenPipeError), pipe:
        for piece in pieces:
            pipe.write(piece)


def capped(canmem, *args, stdin=(), status=2):
    """Runs the program, stops it at either cap, and returns its messages."""
    canmem.env["ASAN_OPTIONS"] += ":quarantine_size_mb=16"
    with open(canmem.folder / "messages", "w+", errors="replace") as messages:
        process = canmem.start(*args, stdin=subprocess.PIPE, stdout=messages, stderr=messages, text=False)
        feeder = threading.Thread(target=feed, args=(process.stdin, stdin))
        feeder.start()
        deadline = time.monotonic() + SECONDS_CAP
        try:
            while process.poll() is None:
                assert peak_memory(process) < MEMORY_CAP and time.monotonic() < deadline
                time.sleep(0.005)
        finally:
            process.kill()
            process.wait()
            feeder.join()
        messages.seek(0)
        text = messages.read()
    assert process.returncode == status, text
    return text


def megabyte_of(filler):
    return filler * (MIB // len(filler))


def bomb(head, filler):
    """Unpacks to 4 GiB, since gzip members may follow one another."""
    return gzip.compress(head) + gzip.compress(megabyte_of(filler)) * 4096


def prepare(canmem, command):
    if "card.img" in command:
        canmem("card", "create", "card.img", "--plan", canmem.write("plan.json", PLAN))
    if "sim:net" in command:
        canmem("sim", "create", "net", "controller@32")
    return command.split()


ENDLESS = {
    "capture of empty lines": (CAPTURE, b"(1.0) can0 181#\n", b"\n", "limit of 1000000 lines"),
    "capture of long comments": (CAPTURE, b"", b"#" * 4095 + b"\n", "64 MiB"),
    "capture of one line": (CAPTURE, b"", b"x", "limit of 65536 bytes"),
    "table of empty rows": (TABLE, b"a\n1\n", b"\n", "64 MiB"),
    "table of one line": (TABLE, b"a\n", b"1", "limit of 65536 bytes"),
    "user flash": (USER_FLASH, FLASH_HEAD, b" " * 4095 + b"\n", "limit of 64MiB"),
    "plan": (CONFIGURE, b"{", b" ", "limit of 16MiB"),
    "EDS": (EDS, b"[FileInfo]\n", b"\n", "limit of 16MiB"),
    "image of zeros": ("card info", b"", b"\0", "not a canmem card image"),
}


@pytest.mark.parametrize("name", ENDLESS)
def test_a_gzip_bomb(canmem, name):
    command, head, filler, refusal = ENDLESS[name]
    assert refusal in capped(canmem, *prepare(canmem, command), canmem.write("bomb.gz", bomb(head, filler)))


@pytest.mark.parametrize("name", ENDLESS)
def test_an_endless_stream(canmem, name):
    command, head, filler, refusal = ENDLESS[name]
    stream = itertools.chain([head], itertools.repeat(megabyte_of(filler)))
    assert refusal in capped(canmem, *prepare(canmem, command), "-", stdin=stream)


@pytest.mark.parametrize("headers_are_sound", [True, False])
def test_an_image_is_read_only_as_far_as_its_header_says(canmem, headers_are_sound):
    prepare(canmem, "card.img")
    image = (canmem.folder / "card.img").read_bytes()
    stream = itertools.chain([image if headers_are_sound else image[:12]], itertools.repeat(bytes(MIB)))
    offered = itertools.count()
    counted = (piece for piece, _ in zip(stream, offered))
    capped(canmem, "card", "verify", "-", stdin=counted, status=0 if headers_are_sound else 5)
    assert next(offered) < 20


def test_an_endless_program(canmem):
    stream = itertools.repeat(megabyte_of(b":0100000000FF\n"))
    assert "limit of 64MiB" in capped(canmem, *prepare(canmem, PROGRAM), "-", stdin=stream)


def test_intel_hex_is_never_unpacked(canmem):
    name = canmem.write("bomb.hex", bomb(b"", b":0100000000FF\n"))
    assert "bomb.hex" in capped(canmem, *prepare(canmem, PROGRAM), name)


def sections(count):
    return "".join(f"[{0x2000 + i // 250:X}sub{i % 250:X}]\n" for i in range(count))


TOO_MUCH = {
    "plan size": (CONFIGURE, lambda: "{" + " " * 4 * MIB + "}", "limit of 4MiB"),
    "plan nesting": (CONFIGURE, lambda: "[" * MIB, "16 deep"),
    "plan values": (CONFIGURE, lambda: "[" + "0," * 200_000 + "0]", "200000"),
    "plan number": (CONFIGURE, lambda: '{"node": ' + "1" * 41 + "}", "40"),
    "EDS line": (EDS, lambda: "[FileInfo]\nDescription=" + "x" * MIB, "1048576 bytes"),
    "EDS sections": (EDS, lambda: sections(200_001), "200000"),
    "table cells": (TABLE, lambda: "a\n" + "1;" * 65, "64 cells"),
    "table row": (TABLE, lambda: 'a\n"' + "1\n" * 70_000, "65536 bytes"),
    "user-flash rows": (USER_FLASH, lambda: FLASH_HEAD + b"0;1;BYTE;\n" * 250_001, "250000"),
    "user-flash size": (USER_FLASH, lambda: FLASH_HEAD + b"16777216;1;BYTE;\n", "16777216"),
    "Intel HEX span": (PROGRAM, lambda: ":0100000000FF\n:020000040100F9\n:0100000000FF\n:00000001FF\n", "16MiB"),
    "capture span": (CAPTURE, lambda: "(0.0) can0 181#\n(31622401.0) can0 181#\n", "366 days"),
}


@pytest.mark.parametrize("name", TOO_MUCH)
def test_a_file_past_a_limit(canmem, name):
    command, contents, refusal = TOO_MUCH[name]
    assert refusal in capped(canmem, *prepare(canmem, command), canmem.write("input", contents()))


def test_a_simulator_folder_past_its_limit(logger):
    os.truncate(logger.folder / "net/network.json", 16 * MIB + 1)
    assert "limit of 16MiB" in capped(logger, "scan")


def endless_upload(size):
    """A server whose segments never end. It sends a thousand ahead at a time, to spare the round trips."""
    requests = itertools.count()
    segments = b"t5A080011111111111111\rt5A081011111111111111\r" * 500

    def answer(frame):
        if frame.startswith("620#40") and frame[6:12] != "002000":
            return [f"5A0#80{frame[6:12]}00000206"]
        if frame.startswith("620#40"):
            return [f"5A0#{'41' if size else '40'}002000{struct.pack('<I', size).hex()}"]
        return [segments] if frame[4] in "67" and next(requests) % 1000 == 0 else None

    return answer


@pytest.mark.parametrize("size, refusal", [(0, "limit of 1MiB"), (64 * MIB + 1, "limit of 64MiB")])
def test_an_upload_that_never_ends(canmem, size, refusal):
    with SlcanPeer(endless_upload(size)) as peer:
        messages = capped(canmem, "-b", peer.spec, "--timeout", "2s", "sdo", "read", "2000:00", status=5)
    assert refusal in messages and peer.frames[-1] == "620#8000200005000405"


def test_one_client_too_many(logger):
    with served(logger) as server, contextlib.ExitStack() as stack:
        clients = [stack.enter_context(socket.create_connection(server.address(), SECONDS_CAP)) for _ in range(33)]
        assert clients[-1].recv(1) == b""
        clients[-2].sendall(b"C\r")
        assert clients[-2].recv(1) and "32 at a time" in server.stderr

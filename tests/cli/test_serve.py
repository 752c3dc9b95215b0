"""`sim serve`, with plain sockets and terminals as its clients."""

import json
import os
import select
import signal
import socket
import struct
import time
from pathlib import Path

import pytest

from served import SLCAN_PTY, SLCAN_TCP, SOCKETCAND, served

READ_DEVICE_TYPE = b"t62084000100000000000\r"
DEVICE_TYPE_ANSWER = b"t5A0843001000"
START_ALL = b"t00020100\r"


def read_until(fd, ending, count=1):
    data = b""
    while data.count(ending) < count:
        assert select.select([fd], [], [], 20)[0], data[-200:]
        chunk = os.read(fd, 65536)
        assert chunk, data[-200:]
        data += chunk
    return data


class Slcan(socket.socket):
    def __init__(self, server, setup=b"O\r", receive_buffer=None):
        super().__init__()
        if receive_buffer:
            self.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, receive_buffer)
        self.connect(server.address())
        self.sendall(setup)
        assert self.until(b"\r", setup.count(b"\r")) == b"\r" * setup.count(b"\r")

    def until(self, ending, count=1):
        return read_until(self.fileno(), ending, count)

    def so_far(self):
        """All that the server wrote before it answered a request for its serial number."""
        self.sendall(b"N\r")
        return self.until(b"NSIM0\r").removesuffix(b"NSIM0\r")


def numbered(count):
    return [b"t1238%016X\r" % number for number in range(count)]


def node_state(canmem):
    return canmem.json("sim", "status", "net")["nodes"][0]["state"]


def wait_for(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_each_listener_says_what_to_give_to_bus(logger):
    with served(logger, SLCAN_TCP, "socketcand://localhost:0", SLCAN_PTY) as server:
        assert server.specs[0] == f"slcan:tcp://127.0.0.1:{server.address(0)[1]}"
        assert server.specs[1] == f"socketcand://127.0.0.1:{server.address(1)[1]}/can0"
        assert Path(server.specs[2].removeprefix("slcan:")).is_char_device()
    assert server.stdout == ""


@pytest.mark.parametrize(
    "listeners, status, message",
    [
        ([], 2, "--listen"),
        (["slcan:/dev/ttyACM0"], 2, "slcan:pty"),
        (["slcan:tcp://127.0.0.1"], 2, "HOST:PORT"),
        (["socketcand://127.0.0.1:65536"], 2, "HOST:PORT"),
        (["slcan:tcp://bench:0"], 2, "in numbers"),
        ([SLCAN_PTY] * 17, 2, "at most 16"),
        (["vcan7", "vcan7"], 2, "twice"),
        (["slcan:tcp://0.0.0.0:0"], 6, "--public"),
        ([SLCAN_TCP, "socketcand://[::]:0"], 6, "--public"),
    ],
)
def test_bad_listeners_are_refused_before_anything_is_opened(canmem, listeners, status, message):
    result = canmem("sim", "serve", "missing", *(f"--listen={spec}" for spec in listeners), status=status)
    assert message in result.stderr and result.stdout == ""


def test_no_listener_is_ready_if_one_cannot_start(logger):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for spec in f"slcan:tcp://127.0.0.1:{taken.getsockname()[1]}", "nosuchcan9":
            result = logger("sim", "serve", "net", "--listen", SLCAN_PTY, "--listen", spec, status=3)
            assert spec in result.stderr and result.stdout == ""


def test_a_dry_run_serves_nothing(logger):
    before = (logger.folder / "net/network.json").read_bytes()
    command = "sim", "serve", "net", "--listen", SLCAN_TCP, "--dry-run"
    assert logger(*command).stdout == f"Would listen on {SLCAN_TCP}\n"
    assert logger.json(*command) == {"event": "dry_run", "listen": SLCAN_TCP}
    assert (logger.folder / "net/network.json").read_bytes() == before


def test_json_trace_and_stats(logger):
    with served(logger, options=["--json", "--stats", "--trace", "t.log"]) as server, Slcan(server) as client:
        client.sendall(READ_DEVICE_TYPE)
        client.until(DEVICE_TYPE_ANSWER)
    assert json.loads(server.stdout) == dict(event="stopped", frames=2, clients=1, refused=0, skipped=0, dropped=0)
    assert "frames: 2\n" in server.stderr
    assert [frame[:12] for frame in logger.frames("t.log")] == ["620#40001000", "5A0#43001000"]


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_delivers_the_last_frames_and_saves(logger, how):
    with served(logger) as server, Slcan(server) as client:
        client.sendall(b"".join(numbered(1000)) + START_ALL)
        server.stop(how)
    assert node_state(logger) == "operational"


def test_state_is_saved_while_it_runs(logger):
    state = logger.folder / "net/network.json"
    before = state.read_bytes()
    with served(logger) as server, Slcan(server) as client:
        client.sendall(START_ALL)
        wait_for(lambda: state.read_bytes() != before)
        server.stop(signal.SIGKILL, -signal.SIGKILL)
    assert node_state(logger) == "operational"


def test_another_command_is_told_of_the_server_which_sleeps_meanwhile(logger):
    def wakeups_and_ticks():
        process = Path(f"/proc/{server.process.pid}")
        fields = (process / "stat").read_text().split()
        switches = (process / "status").read_text().partition("voluntary_ctxt_switches:")[2].split()[0]
        return int(switches) + int(fields[13]) + int(fields[14])

    with served(logger, SLCAN_TCP, SLCAN_PTY) as server, Slcan(server):
        terminal = os.open(server.specs[1].removeprefix("slcan:"), os.O_RDWR | os.O_NOCTTY)
        os.write(terminal, b"O\r")
        os.close(terminal)
        before = wakeups_and_ticks()
        assert "in use by a server" in logger("sdo", "read", "1000", status=3).stderr
        assert wakeups_and_ticks() - before < 15


def test_a_fast_client_is_held_to_the_bus_and_loses_nothing_by_closing(logger):
    frames = numbered(5000)  # more than the server buffers
    with served(logger, options=["--bitrate", "1M"]) as server, Slcan(server) as listener:
        started = time.monotonic()
        with Slcan(server) as sender:
            sender.sendall(b"".join(frames))
            sender.shutdown(socket.SHUT_WR)
            assert listener.until(b"\r", len(frames)) == b"".join(frames)
        assert time.monotonic() - started > len(frames) * 111e-6


def test_frames_of_a_client_that_vanishes_still_reach_the_bus(logger):
    frames = b"".join(numbered(400))
    with served(logger, options=["--bitrate", "1M"]) as server, Slcan(server) as listener:
        with Slcan(server) as sender:
            sender.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            sender.sendall(frames)
        assert listener.until(b"\r", 400) == frames


def test_a_client_that_does_not_read_misses_whole_frames_and_stalls_nobody(logger):
    frames = numbered(9000)
    with served(logger, options=["--bitrate", "1M", "--json"]) as server:
        with Slcan(server, receive_buffer=8192) as slow, Slcan(server) as listener, Slcan(server) as sender:
            for first in range(0, len(frames), 1000):
                batch = b"".join(frames[first:][:1000])
                sender.sendall(batch)
                assert listener.until(b"\r", 1000) == batch
                sender.until(b"z\r", 1000)
            got = slow.until(b"\r", 2000)
            got = (got + slow.so_far()).splitlines(keepends=True)
    assert set(got) < set(frames) and got == sorted(got)
    assert json.loads(server.stdout)["dropped"] == len(frames) - len(got)
    assert "client 1 does not read fast enough" in server.stderr


def test_the_client_past_the_limit_is_refused_until_one_leaves(logger):
    with served(logger) as server:
        clients = [Slcan(server) for _ in range(32)]
        with socket.create_connection(server.address(), timeout=20) as extra:
            assert extra.recv(1) == b""
        clients.pop().close()
        clients[0].so_far()
        for client in [*clients, Slcan(server)]:
            client.close()
    assert "32 at a time" in server.stderr


def test_slcan_rubbish_is_counted_and_skipped(logger):
    rubbish = [b"hello", b"t12", b"t1239" + b"00" * 9, b"t8000", b"S9", b"\xff\x00\x1b", b"t" * 200_000]
    with served(logger, options=["--json"]) as server, Slcan(server) as client:
        client.sendall(b"\r".join(rubbish) + b"\r\n")
        for byte in READ_DEVICE_TYPE:
            client.send(bytes([byte]))
        assert client.until(DEVICE_TYPE_ANSWER).startswith(b"\a" * len(rubbish) + b"z\r")
    assert json.loads(server.stdout)["skipped"] == len(rubbish)


def test_socketcand_rubbish_and_other_buses_are_refused(logger):
    with served(logger, SOCKETCAND, options=["--json"]) as server:
        with socket.create_connection(server.address()) as client:
            client.sendall(b"< open can1 >")
            assert read_until(client.fileno(), b">", 2).startswith(b"< hi >< error could not open bus")
            client.sendall(b"< send 1 0 >< open can0 >< rawmode >junk< send 620 9 >< send 620 8 40 0 10 0 0 0 0 0 >")
            read_until(client.fileno(), b" < frame 5A0 ")
    summary = json.loads(server.stdout)
    assert (summary["skipped"], summary["frames"]) == (3, 2)


@pytest.mark.parametrize(
    "setup, hears, speaks",
    [
        (b"O\r", True, True),
        (b"C\rS4\rO\rO\r", True, True),
        (b"S5\rO\r", False, False),
        (b"L\r", True, False),
        (b"O\rC\r", False, False),
    ],
)
def test_an_slcan_channel_works_only_while_open_at_the_rate_of_the_bus(logger, setup, hears, speaks):
    with served(logger) as server, Slcan(server) as other, Slcan(server, setup) as client:
        client.sendall(b"t0010\r")
        client.so_far()
        other.sendall(READ_DEVICE_TYPE)
        assert (b"t0010\r" in other.until(DEVICE_TYPE_ANSWER)) == speaks
        assert (READ_DEVICE_TYPE in client.so_far()) == hears


def test_the_pty_serves_one_client_after_another_without_echo_or_stale_frames(logger):
    with served(logger, SLCAN_TCP, SLCAN_PTY) as server, Slcan(server) as other:
        for _ in range(3):
            terminal = os.open(server.specs[1].removeprefix("slcan:"), os.O_RDWR | os.O_NOCTTY)
            os.write(terminal, b"O\rF\r")
            assert read_until(terminal, b"F00\r") == b"\rF00\r"
            os.write(terminal, READ_DEVICE_TYPE)
            other.until(DEVICE_TYPE_ANSWER)
            os.write(terminal, b"t1110\r")
            os.close(terminal)
            other.until(b"t1110\r")
            other.sendall(READ_DEVICE_TYPE)
            other.until(DEVICE_TYPE_ANSWER)

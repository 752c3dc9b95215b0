"""Frames, queues and faults of a link, seen from the test's own socket."""

import shutil
import signal
import socket
import struct
import subprocess
import time
from pathlib import Path

import pytest

from harness import PROGRAM
from links import PATIENCE_S, bring_up, run, wait_until
from traffic import log_line

READ = ("sdo", "read", "1000", "--type", "u32")
REQUEST = bytes.fromhex("4000100000000000")
ANSWER = bytes.fromhex("4300100091010000")
NOBODY = 65534


def raw(can_id, data=b"", length=None):
    """A struct can_frame."""
    return struct.pack("=IB3x8s", can_id, len(data) if length is None else length, data)


def capture(canmem, frames):
    return canmem.write("frames.log", "".join(log_line(0, frame) for frame in frames))


@pytest.fixture
def waiting_read(canmem, background, peer):
    """Starts a read, and returns it and a socket once its request has arrived there."""

    def start(link, *options, heard_on=None):
        node = peer(heard_on or link)
        process = background(canmem.start("-b", link, *READ, "--timeout", f"{PATIENCE_S}s", *options))
        assert node.recv(16) == raw(0x620, REQUEST)
        return process, node

    return start


@pytest.fixture
def throttle():
    """An emulated controller sends in no time. This slows can0 down, and keeps its queue of ten frames."""

    def apply(bits_per_second):
        bring_up("can0", "can1")
        assert "qlen 10" in run("ip link show can0")
        run(f"tc qdisc add dev can0 root handle 1: tbf rate {bits_per_second}bit burst 17 limit 1000")
        run("tc qdisc add dev can0 parent 1:1 pfifo")

    yield apply
    run("tc qdisc del dev can0 root")


def test_every_kind_of_frame_is_sent_as_it_is(canmem, peer):
    listener = peer("vcan0")
    canmem("-b", "vcan0", "replay", "--yes", capture(canmem, ["123#", "00000123#01", "720#R1", "1FFFFFFF#R8"]))
    extended, remote = socket.CAN_EFF_FLAG, socket.CAN_RTR_FLAG
    assert [listener.recv(16) for _ in range(4)] == [
        raw(0x123),
        raw(0x123 | extended, b"\1"),
        raw(0x720 | remote, length=1),
        raw(0x1FFFFFFF | extended | remote, length=8),
    ]


def test_look_alikes_are_not_taken_for_the_answer(waiting_read):
    process, node = waiting_read("vcan0")
    node.send(raw(0x5A0 | socket.CAN_EFF_FLAG, bytes.fromhex("43001000FFFFFFFF")))
    node.send(raw(0x5A0 | socket.CAN_RTR_FLAG, length=8))
    node.send(raw(0x5A0, ANSWER))
    assert process.communicate() == ("401\n", "")


def test_the_kernel_filters_out_other_nodes(waiting_read):
    process, node = waiting_read("vcan0", "--stats")
    node.send(raw(0x185, bytes(8)))
    node.send(raw(0x5A0, ANSWER))
    assert "(1 sent, 1 received)" in process.communicate()[1]


def test_waiting_sleeps_without_waking(waiting_read):
    process, _ = waiting_read("vcan0")
    status = Path(f"/proc/{process.pid}/status")
    wait_until(lambda: "(sleeping)" in status.read_text())
    switches = status.read_text().partition("voluntary_ctxt_switches")[2]
    time.sleep(0.5)
    assert switches and status.read_text().endswith(switches)


def test_a_silent_node_is_told_from_a_bad_link(canmem):
    message = canmem("-b", "vcan0", *READ, "--timeout", "50ms", "--bitrate", "125k", status=3).stderr
    assert "vcan0 has no bit rate to set" in message and "it is the node that is silent" in message
    assert "data found" not in message, "libsocketcan's own complaints must not show"


def test_a_bus_off_error_frame_ends_the_wait(waiting_read):
    process, node = waiting_read("vcan0")
    node.send(raw(socket.CAN_ERR_FLAG | 0x40, bytes(8)))
    assert "vcan0 went bus-off" in process.communicate()[1]
    assert process.returncode == 3


@pytest.mark.parametrize("name, cause", [("can99", "there is no interface can99"), ("lo", "lo is not a CAN interface")])
def test_a_wrong_interface_is_answered_with_the_right_ones(canmem, name, cause):
    message = canmem("-b", name, *READ, status=3).stderr
    assert cause in message and "vcan0" in message


@pytest.mark.guest
def test_a_receive_queue_that_overflows_is_reported(waiting_read):
    Path("/proc/sys/net/core/rmem_max").write_text("212992")  # its default depends on the kernel
    process, node = waiting_read("vcan0")
    process.send_signal(signal.SIGSTOP)
    for _ in range(3000):
        node.send(raw(0x720, b"\x7f"))
    process.send_signal(signal.SIGCONT)
    while process.poll() is None:
        node.send(raw(0x5A0, ANSWER))
    output, message = process.communicate()
    assert output == "401\n" and message.count("frames from vcan0 were lost") == 1


@pytest.mark.guest
def test_a_link_that_is_down_or_goes_down(canmem, waiting_read):
    message = canmem("-b", "can0", *READ, status=3).stderr
    assert "can0 is down" in message and "ip link set can0 up" in message
    bring_up("can0", "can1")
    process, _ = waiting_read("can0", heard_on="can1")
    run("ip link set can0 down")
    assert "can0 is down" in process.communicate()[1]
    assert process.returncode == 3


@pytest.mark.guest
def test_an_interface_that_vanishes(waiting_read):
    run("ip link add vcan1 up type vcan")
    process, _ = waiting_read("vcan1")
    run("ip link delete vcan1")
    assert "there is no interface vcan1" in process.communicate()[1]
    assert process.returncode == 3


@pytest.mark.guest
def test_root_is_needed_only_to_change_the_link(peer, tmp_path):
    # The checkout may lie where other users cannot go, and so may pytest's folder; an open file is in reach.
    with open(shutil.copy(PROGRAM, tmp_path), "rb") as program:

        def start_nodes(*options):
            command = [f"/proc/self/fd/{program.fileno()}", "-b", "can0", "nmt", "start", "--all", *options]
            as_nobody = {"user": NOBODY, "group": NOBODY, "extra_groups": [], "pass_fds": [program.fileno()]}
            return subprocess.run(command, cwd="/", capture_output=True, text=True, timeout=PATIENCE_S, **as_nobody)

        bring_up("can0", "can1")
        listener = peer("can1")
        for options in ([], ["--bitrate", "125k"]):
            result = start_nodes(*options)
            assert result.returncode == 0, result.stderr
            assert listener.recv(16) == raw(0, b"\1\0")
        refused = start_nodes("--bitrate", "500k")
    assert refused.returncode == 3
    assert "no permission to set can0" in refused.stderr and "type can bitrate 500000" in refused.stderr
    assert "RTNETLINK" not in refused.stderr
    assert "bitrate 125000" in run("ip -details link show up dev can0")


@pytest.mark.guest
def test_a_full_queue_holds_the_sender_back_and_loses_nothing(canmem, peer, throttle):
    throttle(16 * 8 * 50)
    listener = peer("can1")
    canmem("-b", "can0", "replay", "--yes", capture(canmem, [f"185#{i:02X}" for i in range(40)]))
    queue = run("tc -statistics qdisc show dev can0 root")
    assert "dropped 0," not in queue, "the queue never was full"
    assert "Sent 640 bytes 40 pkt" in queue, "frames were still queued at the exit"
    assert [listener.recv(16) for _ in range(40)] == [raw(0x185, bytes([i])) for i in range(40)]


@pytest.mark.guest
def test_frames_that_never_leave_mean_that_nobody_acknowledges(canmem, throttle):
    throttle(8)
    at_a_time_out = (*READ, "--timeout", "50ms")
    at_the_exit = ("nmt", "start", "--all")
    on_a_full_queue = ("replay", "--yes", capture(canmem, ["185#00"] * 40))
    for command in (at_a_time_out, at_the_exit, on_a_full_queue):
        message = canmem("-b", "can0", *command, status=3).stderr
        assert message.count("nobody acknowledges the frames sent on can0") == 1 and "terminators" in message


@pytest.mark.guest
def test_a_link_that_only_listens(canmem):
    bring_up("can0", settings="bitrate 125000 listen-only on")
    result = canmem("-b", "can0", *READ, status=None)
    run("ip link set can0 down")
    run("ip link set can0 type can listen-only off")
    assert result.returncode == 3 and "can0 is in listen-only mode" in result.stderr

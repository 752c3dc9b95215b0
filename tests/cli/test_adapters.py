"""The slcan and socketcand buses, against scripted peers."""

import fcntl
import itertools
import os
import signal
import socket
import termios

import pytest

from slcan_peer import HangUp, SlcanPeer
from socketcand_peer import SocketcandPeer

READ = ("sdo", "read", "1000", "--type", "u32", "--node", 32, "--timeout", "5s")
BRIEF_READ = (*READ[:-1], "50ms")
START = ("nmt", "start", "--node", 32, "--yes")
REQUEST, ANSWER, VALUE = "620#4000100000000000", "5A0#4300100091010000", "401\n"
REQUEST_LINE, ANSWER_LINE = "t62084000100000000000", b"t5A084300100091010000"


def serial_peer(*args, **options):
    return SlcanPeer(*args, pty=True, **options)


every_peer = pytest.mark.parametrize("make_peer", [SlcanPeer, serial_peer, SocketcandPeer])


def answering(*replies):
    return lambda frame: replies if frame == REQUEST else None


def replay(canmem, peer, frames, **options):
    """Sends the frames as fast as the bus takes them."""
    canmem.write("in.log", "".join(f"(1.000000) can0 {frame}\n" for frame in frames))
    return canmem("-b", peer.spec, "replay", "in.log", "--yes", **options)


@every_peer
def test_an_object_is_read(canmem, make_peer):
    with make_peer(answering(ANSWER)) as peer:
        result = canmem("-b", peer.spec, *READ)
    assert (result.stdout, result.stderr, peer.frames) == (VALUE, "", [REQUEST])


@every_peer
def test_a_lone_frame_arrives_though_input_is_unread(canmem, make_peer):
    with make_peer(lambda frame: ["181#00"] * 100) as peer:
        canmem("-b", peer.spec, *START)
    assert peer.frames == ["000#0120"]


@every_peer
def test_a_slow_peer_that_talks_back_gets_every_frame(canmem, make_peer):
    frames = [f"181#{number:016X}" for number in range(5000)]
    with make_peer(lambda frame: [0.3] if frame == frames[0] else ["00000182#0011223344556677"]) as peer:
        replay(canmem, peer, frames)
    assert peer.frames == frames


@every_peer
def test_a_peer_that_vanishes_exits_3(canmem, make_peer):
    def unplug(frame):
        raise HangUp

    with make_peer(unplug) as peer:
        assert "lost the s" in canmem("-b", peer.spec, *READ, status=3).stderr
    with make_peer(unplug) as peer:
        assert "lost the s" in replay(canmem, peer, ["181#00"] * 20000, status=3).stderr


@every_peer
@pytest.mark.parametrize("flood", [b"\xff" * 999, b"<t1\r" * 999, b"t1810\r< frame 181 1.0  >\r" * 99], ids="abc")
def test_a_flood_does_not_postpone_the_time_out(canmem, make_peer, flood):
    with make_peer(lambda frame: itertools.repeat(flood)) as peer:
        process = canmem.start("-b", peer.spec, *BRIEF_READ)
        assert "no answer" in process.communicate(timeout=20)[1]
    assert process.returncode == 3


@pytest.mark.parametrize("make_peer", [SlcanPeer, serial_peer])
def test_a_peer_that_stops_reading_exits_3(canmem, make_peer):
    with make_peer(lambda frame: [60]) as peer:
        if peer.listener:
            peer.listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        assert "has taken no data" in replay(canmem, peer, ["181#0011223344556677"] * 8000, status=3).stderr


def test_a_last_frame_that_may_be_unread_is_warned_of(canmem):
    with SocketcandPeer(lambda frame: [60]) as peer:
        assert "no sign of having read" in canmem("-b", peer.spec, *START).stderr


@pytest.mark.parametrize("form", ["slcan:tcp://127.0.0.1:{}", "socketcand://127.0.0.1:{}/can0"])
def test_a_refused_connection_exits_3(canmem, form):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        assert "Connection refused" in canmem("-b", form.format(unheard.getsockname()[1]), *READ, status=3).stderr


@pytest.mark.parametrize(
    "spec, status, words",
    [
        ("slcan:", 2, "needs a device"),
        ("slcan:plain@fast", 2, "serial speed"),
        ("slcan:plain@12345", 2, "no standard serial speed"),
        ("slcan:tcp://127.0.0.1", 2, "is not HOST:PORT"),
        ("slcan:tcp://127.0.0.1:0", 2, "port 0"),
        ("socketcand://127.0.0.1:0", 2, "HOST:PORT/INTERFACE"),
        ("socketcand://127.0.0.1:0/a>b", 2, "HOST:PORT/INTERFACE"),
        ("slcan:absent", 3, "plugged in"),
        ("slcan:plain", 3, "not a serial port"),
    ],
)
def test_a_bad_address_is_explained(canmem, spec, status, words):
    canmem.write("plain", "kept")
    assert words in canmem("-b", spec, *READ, status=status).stderr
    assert (canmem.folder / "plain").read_text() == "kept"


@pytest.mark.parametrize("frame_reply, command_reply", [(b"", b""), (b"\r", b"\r"), (b"z\r", b"\r"), (b"Z\r", b"\r\n")])
def test_slcan_needs_no_acknowledgement_and_takes_any(canmem, frame_reply, command_reply):
    with serial_peer(answering(ANSWER), frame_reply=frame_reply, command_reply=command_reply) as peer:
        result = canmem("-b", peer.spec, "--bitrate", "125k", *READ)
    assert (result.stdout, result.stderr) == (VALUE, "")


def test_slcan_reports_a_bell(canmem):
    with SlcanPeer(frame_reply=b"\a") as peer:
        assert "refused a frame or reported an error 1 time" in canmem("-b", peer.spec, *START).stderr
        assert "no node acknowledges" in canmem("-b", peer.spec, *BRIEF_READ, status=3).stderr


def test_slcan_with_a_channel_that_stays_closed_exits_3(canmem):
    with serial_peer(frame_reply=b"\a", replies={"O": b"\a"}) as peer:
        assert "give --bitrate" in canmem("-b", peer.spec, *START, status=3).stderr


def test_slcan_pauses_after_opening(canmem):
    with SlcanPeer() as peer:
        canmem("-b", peer.spec, *START, "--trace", "t")
    sent_at = float((canmem.folder / "t").read_text().split()[0].strip("()"))
    assert sent_at - peer.arrivals["O"] > 0.03


@pytest.mark.parametrize("end", [b"\r", b"\r\n", b"\n", b"EA5F\r"])
def test_slcan_skips_damaged_lines_and_joins_split_ones(canmem, end):
    damaged = [ANSWER_LINE[:-1] + b"\r", b"t5A08430010009X010000\r", b"\x00\xfe\r", b"t" * 5000 + b"\r"]
    with serial_peer(answering(*damaged, ANSWER_LINE[:7], 0.02, ANSWER_LINE[7:], end)) as peer:
        result = canmem("-b", peer.spec, *READ, "--stats")
    assert result.stdout == VALUE
    assert "skipped: 4\n" in result.stderr and result.stderr.count("skipped 4 unreadable messages") == 1


@pytest.mark.parametrize(
    "options, replies, lines",
    [
        ((), {}, ["O", REQUEST_LINE, "C"]),
        ((), {"O": b"\a"}, ["O", REQUEST_LINE]),
        (("--bitrate", "800k"), {"C": b"\a"}, ["C", "S7", "O", REQUEST_LINE, "C"]),
    ],
)
def test_slcan_changes_only_what_it_must(canmem, options, replies, lines):
    with SlcanPeer(answering(ANSWER), replies=replies) as peer:
        canmem("-b", peer.spec, *options, *READ)
    assert peer.messages == lines


def test_slcan_does_not_go_on_at_another_bit_rate(canmem):
    with SlcanPeer(replies={"S7": b"\a"}) as peer:
        assert "refused the bit rate 800k" in canmem("-b", peer.spec, "--bitrate", "800k", *READ, status=3).stderr
        assert "slcan has no bit rate" in canmem("-b", peer.spec, "--bitrate", "33k", *READ, status=2).stderr
    assert peer.messages == ["C", "S7"]


def test_slcan_sends_every_kind_of_frame(canmem):
    with SlcanPeer() as peer:
        replay(canmem, peer, ["080#", "00000123#AB", "720#R1", "1FFFFFFF#R"])
    assert peer.messages[1:-1] == ["t0800", "T000001231AB", "r7201", "R1FFFFFFF0"]


@pytest.mark.parametrize("suffix, speed", [("", termios.B115200), ("@57600", termios.B57600)])
def test_the_serial_speed_is_set_and_put_back(canmem, suffix, speed):
    speeds = []
    with serial_peer(lambda frame: speeds.append(termios.tcgetattr(peer.terminal)[5])) as peer:
        found = termios.tcgetattr(peer.terminal)
        canmem("-b", peer.spec + suffix, *BRIEF_READ, status=3)
        assert termios.tcgetattr(peer.terminal) == found
    assert speeds[0] == speed


def test_a_serial_port_in_use_is_waited_for(canmem):
    with serial_peer(answering(ANSWER)) as peer:
        os.symlink(peer.address, canmem.folder / "alias")
        fcntl.flock(peer.terminal, fcntl.LOCK_EX)
        patient, impatient = (canmem.start("-b", "slcan:alias", *READ) for _ in range(2))
        for process in patient, impatient:
            assert f"waiting for {peer.address}" in process.stderr.readline()
        impatient.send_signal(signal.SIGINT)
        assert "signal" in impatient.communicate(timeout=10)[1]
        assert peer.messages == []
        fcntl.flock(peer.terminal, fcntl.LOCK_UN)
        assert patient.communicate(timeout=10)[0] == VALUE


def test_a_signal_still_aborts_the_transfer_and_closes_the_channel(canmem):
    with serial_peer(lambda frame: process.send_signal(signal.SIGINT) if frame == REQUEST else None) as peer:
        process = canmem.start("-b", peer.spec, *READ)
        assert "signal" in process.communicate(timeout=10)[1]
    assert peer.messages[-3:] == [REQUEST_LINE, "t62088000100000000008", "C"]


def test_socketcand_takes_what_daemons_send(canmem):
    others = b"< error 004 1.000000 >< rtr 720 1.000000 1 >junk< frame 5A0 >\n"
    script = answering(others, b"< frame 5A0 23.424242 43 00 1", 0.02, b"0 00 91 01 00 00 >")
    with SocketcandPeer(script, raw_mode_reply=b"< ok >< frame 080 1.000000  >") as peer:
        result = canmem("-b", peer.spec, *READ)
    assert peer.messages == ["open can0", "rawmode", "send 620 8 40 00 10 00 00 00 00 00"]
    assert result.stdout == VALUE
    assert "skipped 2 unreadable" in result.stderr and "error 1 time: 004" in result.stderr


def test_socketcand_names_what_it_cannot_do(canmem):
    with SocketcandPeer() as peer:
        assert "cannot set a bit rate" in canmem("-b", peer.spec, "--bitrate", "250k", "--quiet", *START).stderr
        assert "refused to open can01: could not open bus" in canmem("-b", peer.spec + "1", *READ, status=3).stderr
        assert "remote frames" in replay(canmem, peer, ["720#R1"], status=None).stderr
    assert peer.frames == ["000#0120"]

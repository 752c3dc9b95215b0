"""python-can and canmem itself as clients of `sim serve`."""

import socket
import time

import can
import pytest

from served import SLCAN_PTY, SLCAN_TCP, SOCKETCAND, served

LISTENERS = [SLCAN_TCP, SLCAN_PTY, SOCKETCAND]
# Identifier, whether it has 29 bits, data. Small numbers show python-can's unpadded hex.
DATA_FRAMES = [(0x5, False, b"\x01\x00\x0f"), (0x18FF1000, True, bytes(range(8))), (0x80, False, b"")]


def python_can(server, position):
    spec = server.specs[position]
    if spec.startswith("socketcand:"):
        host, port = server.address(position)
        return can.Bus(interface="socketcand", channel="can0", host=host, port=port)
    channel = spec.removeprefix("slcan:").replace("tcp://", "socket://")
    bus = can.Bus(interface="slcan", channel=channel, bitrate=125000, sleep_after_open=0)
    assert bus.get_version(10) == (1, 1)  # by now the channel is open
    return bus


def message(can_id, extended, data):
    return can.Message(arbitration_id=can_id, is_extended_id=extended, data=data)


def receive(bus):
    frame = bus.recv(10)
    assert frame is not None
    return frame


@pytest.mark.parametrize("listener", LISTENERS)
def test_python_can_reaches_the_logger_and_another_client(logger, listener):
    with served(logger, listener, SLCAN_PTY) as server, python_can(server, 0) as bus, python_can(server, 1) as other:
        for frame in DATA_FRAMES:
            bus.send(message(*frame))
            got = receive(other)
            assert (got.arbitration_id, got.is_extended_id, got.data) == frame
            other.send(message(*frame))
            got = receive(bus)
            assert (got.arbitration_id, got.data) == (frame[0], frame[2])
            # python-can 4.1 calls every frame from socketcand a 29-bit one.
            assert listener == SOCKETCAND or got.is_extended_id == frame[1]
        bus.send(message(0x620, False, bytes.fromhex("40F0200000000000")))
        got = receive(bus)
        assert (got.arbitration_id, got.data.hex()) == (0x5A0, "4ff0200020000000")
    assert "warning" not in server.stderr


def test_remote_frames_cross_slcan_and_are_kept_from_socketcand(logger):
    with served(logger, SLCAN_PTY, SLCAN_PTY, SOCKETCAND) as server:
        with python_can(server, 0) as sender, python_can(server, 1) as slcan, python_can(server, 2) as socketcand:
            for remote in (0x701, False, 1), (0x1234567, True, 8):
                sender.send(
                    can.Message(arbitration_id=remote[0], is_extended_id=remote[1], dlc=remote[2], is_remote_frame=True)
                )
                got = receive(slcan)
                assert got.is_remote_frame and (got.arbitration_id, got.is_extended_id, got.dlc) == remote
            sender.send(message(0x123, False, b"\x01"))
            assert receive(socketcand).arbitration_id == 0x123


def test_python_can_joins_a_busy_bus_by_socketcand_and_misses_nothing(logger):
    with served(logger, SOCKETCAND, SLCAN_TCP) as server, socket.create_connection(server.address(1)) as machine:
        machine.sendall(b"O\r" + b"".join(b"t1232%04X\r" % number for number in range(8000)))
        for _ in range(2):
            with python_can(server, 0) as bus:
                numbers = [int.from_bytes(receive(bus).data, "big") for _ in range(300)]
            assert numbers == list(range(numbers[0], numbers[0] + 300))


@pytest.mark.parametrize("listener", LISTENERS)
def test_canmem_configures_logs_and_reads(canmem, listener):
    canmem("sim", "create", "net", "cr3101@32", "--bitrate", "1M")
    file = dict(number=1, name="a.dat", size="4KiB", mode="autoincrement", interval="0ms", ring=True, can_id="0x185")
    plan = {"node": 32, "device": "CR3101", "files": [{**file, "components": [{"name": "n", "type": "BYTE"}]}]}
    canmem.write("plan.json", plan)
    canmem.write("traffic.log", "".join(f"(0.{n:03}000) can0 185#{n:02X}\n" for n in range(20)))
    with served(canmem, listener) as server:
        canmem.env["CANMEM_BUS"] = server.spec
        canmem("configure", "plan.json", "--erase", "--yes")
        canmem("nmt", "start", "--node", "32", "--yes")
        canmem("replay", "traffic.log", "--yes")
        records = canmem("read", "--file", "1").stdout
        assert [line.split(",")[-1] for line in records.splitlines()[1:]] == [str(n) for n in range(20)]
        deadline = time.monotonic() + 20
        while canmem("convert", "net/32.img", "--file", "1", status=None).stdout != records:
            assert time.monotonic() < deadline, "the running server never flushed the card"
            time.sleep(0.1)
    assert "warning" not in server.stderr

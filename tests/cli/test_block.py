"""sdo read and sdo write with --block."""

import binascii
import random

import pytest

MIB = 1 << 20


@pytest.fixture
def controller(canmem):
    canmem("sim", "create", "net", "controller@32")
    canmem.env["CANMEM_BUS"] = "sim:net"
    return canmem


def read_scratch(canmem, *options):
    return canmem("sdo", "read", "2000", "--type", "domain", "-o", "-", *options, binary=True).stdout


@pytest.mark.parametrize("size", [0, 1, 7, 8, 888, 889, 890])
def test_sizes_around_a_segment_and_a_block(controller, size):
    data = random.Random(size).randbytes(size)
    controller("sdo", "write", "2000", "--in", controller.write("in", data), "--block", "--trace", "write.log")
    assert read_scratch(controller) == data
    assert read_scratch(controller, "--block", "--trace", "read.log") == data

    unused = -size % 7 if size else 7
    end = bytes([0xC1 | unused << 2]) + binascii.crc_hqx(data, 0).to_bytes(7, "little")
    assert controller.frames("write.log")[-2] == "620#" + end.hex().upper()
    assert controller.frames("read.log")[-2] == "5A0#" + end.hex().upper()


def test_largest_value_takes_few_frames(controller):
    data = random.Random(1).randbytes(MIB)
    controller("sdo", "write", "2000", "--in", controller.write("in", data), "--block", "--trace", "write.log")
    assert len(controller.frames("write.log")) <= 1.02 * MIB / 7
    assert read_scratch(controller, "--block") == data


def test_larger_value_is_refused_and_the_old_one_stays(controller):
    controller("sdo", "write", "2000", "--in", controller.write("in", b"old"))
    large = controller.write("large", bytes(MIB + 1))
    assert "06070012" in controller("sdo", "write", "2000", "--in", large, "--block", status=4).stderr
    assert read_scratch(controller) == b"old"


def test_dry_run_sends_nothing(controller):
    controller("sdo", "write", "2000", "--in", controller.write("in", b"new"), "--block", "--dry-run")
    assert read_scratch(controller) == b""


def test_logger_refuses_blocks_and_gets_a_normal_transfer(logger):
    result = logger("sdo", "write", "2000", "CRANE-07", "--type", "string", "--block", "--trace", "write.log")
    assert "declined a block transfer" in result.stderr
    assert logger.frames("write.log")[:3] == ["620#C600200008000000", "5A0#8000200001000405", "620#2100200008000000"]
    result = logger("sdo", "read", "2000", "--block", "--quiet")
    assert (result.stdout, result.stderr) == ("CRANE-07\n", "")

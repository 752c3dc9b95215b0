"""What --bus accepts, on any kernel."""

import pytest

READ = ("sdo", "read", "1000", "--type", "u32")


@pytest.mark.parametrize("spec", ["tcp://127.0.0.1:1", "socketcand:can0", "can 0", "a" * 16, "can\x1b[2J"])
def test_an_unknown_form_is_answered_with_the_known_ones(canmem, spec):
    message = canmem("-b", spec, *READ, status=2).stderr
    assert "is no bus" in message and "socketcand://HOST:PORT/can0" in message and "\x1b" not in message


def test_a_bare_serial_device_is_pointed_to_slcan(canmem):
    assert "try slcan:/dev/ttyNONE" in canmem("-b", "/dev/ttyNONE", *READ, status=2).stderr


def test_an_interface_that_cannot_be_had_is_an_unusable_bus(canmem):
    message = canmem("-b", "nosuchcan0", *READ, status=3).stderr
    assert any(cause in message for cause in ("kernel has no CAN", "no interface nosuchcan0", "no permission to open"))

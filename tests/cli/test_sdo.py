"""sdo read, sdo write and nmt against the virtual CR3101."""

import pytest


def test_with_a_type_only_that_transfer_is_sent(logger):
    assert logger("sdo", "read", "0x20F0", "--type", "UNSIGNED8", "--trace", "t").stdout == "32\n"
    assert logger.frames("t") == ["620#40F0200000000000", "5A0#4FF0200020000000"]
    logger("sdo", "write", "100C", "500", "--type", "word", "--trace", "t")
    assert logger.frames("t") == ["620#2B0C1000F4010000", "5A0#600C100000000000"]


def test_without_a_type_the_dictionary_gives_it(logger):
    logger("sdo", "write", "2000", "Öl-Pumpe 12")
    assert logger("sdo", "read", "2000").stdout == "Öl-Pumpe 12\n"
    assert logger("sdo", "read", "1400:01", "--hex").stdout == "0x00000220\n"
    assert logger.json("sdo", "read", "1400:01") == {
        "node": 32,
        "index": 0x1400,
        "sub": 1,
        "type": "u32",
        "size": 4,
        "value": 0x220,
    }


@pytest.mark.parametrize("deftype, text, raw", [(3, "-5", "FBFF"), (8, "1.5", "0000C03F")])
def test_a_records_value_has_its_components_type(logger, deftype, text, raw):
    for index, value in [("2002:01", 4096), ("2003:01", 4096), ("3010:02", deftype), ("3001", 1)]:
        logger("sdo", "write", index, value)
    logger("sdo", "write", "3004", 1)
    logger("sdo", "write", "3005", 1)
    logger("sdo", "write", "5000:08", text)
    assert logger("sdo", "read", "5000:08").stdout == text + "\n"
    assert logger("sdo", "read", "5000:08", "--type", "hex").stdout == raw + "\n"


def test_bytes_go_in_and_out_through_files(logger):
    logger("sdo", "write", "2000", "--in", "-", stdin=b"ELEVEN-\xd6-11")
    logger("sdo", "read", "2000", "-o", "name.bin")
    assert (logger.folder / "name.bin").read_bytes() == b"ELEVEN-\xd6-11"


def test_refusal_exits_4_in_words(logger):
    assert "node 32, reading 1018:01: " in logger("sdo", "read", "1018:01", status=4).stderr
    assert "read-only (SDO abort 0x06010002)" in logger("sdo", "write", "1000", "1", "--type", "u32", status=4).stderr


@pytest.mark.parametrize(
    "args, message",
    [
        (["100D", "256"], "0..255"),
        (["100D", "-1", "--type", "u8"], "0..255"),
        (["6000", "1"], "give --type"),
        (["100D:100", "1"], "is no object"),
        (["100D", "1", "--type", "u9"], "is no type"),
        (["100D"], "either a VALUE or --in"),
    ],
)
def test_bad_value_exits_2_with_no_write(logger, args, message):
    logger.write("t", "")
    assert message in logger("sdo", "write", *args, "--trace", "t", status=2).stderr
    assert logger.sdo_writes("t") == []


def test_dry_run_writes_nothing(logger):
    assert logger("sdo", "write", "100D", "3", "--dry-run").stdout == "Would write to node 32, 100D:00: 3\n"
    assert logger("nmt", "stop", "--dry-run").stdout == "Would send NMT stop to node 32.\n"
    assert logger("sdo", "read", "100D").stdout == "0\n"


@pytest.mark.parametrize("args", [["sdo", "read", "1000"], ["nmt", "reset"], ["read"]])
def test_silent_node_exits_3_and_says_what_to_check(logger, args):
    message = logger(*args, "-n", "9", status=3).stderr
    assert "node 9" in message and "bit rate" in message


def test_stopped_node_is_silent_until_it_is_pre_operational(logger):
    logger("nmt", "stop", "--trace", "t")
    assert logger.frames("t") == ["000#0220"]
    logger("sdo", "read", "1000", status=3)
    logger("nmt", "preop", "--all", "--trace", "t")
    assert logger.frames("t") == ["000#8000"]
    assert logger("sdo", "read", "1000").stdout == "0\n"


@pytest.mark.parametrize("args", [["reset"], ["reset-comm"], ["reset", "--all"]])
def test_reset_waits_for_the_node(logger, args):
    logger("nmt", *args, "--trace", "t")
    assert "720#00" in logger.frames("t")
    assert logger("sdo", "read", "1000", "--type", "u32", "--timeout", "10ms").stdout == "0\n"

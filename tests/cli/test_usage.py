"""What every command shares: options, help, errors and exit codes."""

import re

import pytest


def test_a_group_lists_only_its_own_commands(canmem):
    listing = canmem("sdo", "--help").stdout.split("Commands:\n")[1]
    assert re.findall(r"^  (\S+ \S+)", listing, re.MULTILINE) == ["sdo read", "sdo write", "sdo dump"]


def test_version(canmem):
    assert re.fullmatch(r"canmem \d+\.\d+\.\d+\n", canmem("--version").stdout)


@pytest.mark.parametrize(
    "args, message",
    [
        ([], "name one of these commands"),
        (["sdo"], "sdo write"),
        (["confgure"], 'Did you mean "configure"?'),
        (["nmt", "rest"], 'Did you mean "nmt reset"?'),
        (["read", "--fromat", "csv"], "Did you mean --format?"),
        (["read", "--dry"], "Did you mean --dry-run?"),
        (["read", "-Z"], "unknown option -Z"),
        (["read", "--file"], "--file needs a value"),
        (["read", "--json=1"], "--json takes no value"),
        (["read", "--format", "xml"], "--format takes csv|"),
        (["read", "extra"], '"extra" is one operand too many'),
        (["sdo", "read"], "an operand is missing"),
        (["read", "-n", "128"], "--node: "),
        (["read", "-n", "1", "-n", "2"], "--node is given twice"),
        (["read", "--timeout", "5"], "--timeout: "),
        (["read", "--bitrate", "125"], "--bitrate: "),
        (["read"], "$CANMEM_BUS"),
    ],
)
def test_bad_usage_exits_2(canmem, args, message):
    result = canmem(*args, status=2)
    assert message in result.stderr
    assert result.stdout == ""


def test_errors_never_pass_on_terminal_escapes(canmem):
    assert "\\x1B[2J" in canmem("convert", "\x1b[2J", status=1).stderr


def test_common_options_stand_before_or_after_the_command(logger):
    del logger.env["CANMEM_BUS"]
    assert logger("-b", "sim:net", "-n0x20", "sdo", "read", "1008").stdout == "CR3101\n"
    assert logger("sdo", "-qn", "32", "read", "1008", "--bus=sim:net").stdout == "CR3101\n"


def test_node_comes_from_the_environment_unless_given(logger):
    logger.env["CANMEM_NODE"] = "5"
    assert "node 5" in logger("sdo", "read", "1000", status=3).stderr
    assert logger("sdo", "read", "1000", "-n", "32").stdout == "0\n"


def test_full_stdout_is_an_error(logger):
    with open("/dev/full", "w") as full, logger.start("sdo", "read", "1008", stdout=full) as process:
        assert "No space left" in process.stderr.read()
    assert process.returncode == 1


@pytest.mark.parametrize("args", [[], ["-o", "x.csv"], ["card.img", "-o", "x.csv"]])
def test_download_in_the_wrong_direction_points_to_read(canmem, args):
    assert "canmem read" in canmem("download", *args, status=2).stderr

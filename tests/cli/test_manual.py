"""--help, the manual pages and the completions agree with the command table."""

import json
import re
import shlex
import subprocess
import sys

import pytest

from harness import PROGRAM, ROOT

sys.path.insert(0, str(ROOT / "tools"))

import completions  # noqa: E402
import manual  # noqa: E402
from table import load  # noqa: E402

TABLE_PROGRAM = PROGRAM.parent / "command_table"


@pytest.fixture(scope="module")
def table():
    return load(TABLE_PROGRAM)


def render(*pages):
    output = subprocess.check_output(["mandoc", "-Tascii", "-Owidth=200", *pages], cwd=ROOT / "man", text=True)
    return re.sub(".\b", "", output)


def option_terms(options):
    return [f"--{option.name} {option.value}".strip() for option in options]


@pytest.mark.parametrize("folder, make", [("man", manual.pages), ("completions", completions.scripts)])
def test_generated_files_are_current(table, folder, make):
    saved = {path.name: path.read_text(encoding="utf-8") for path in (ROOT / folder).iterdir()}
    stale = {name for name, _ in saved.items() ^ make(table).items()}
    assert not stale, "run scripts/generate"


def test_pages_are_clean():
    result = subprocess.run(["mandoc", "-Tlint", *(ROOT / "man").iterdir()], capture_output=True, text=True)
    assert (result.returncode, result.stdout + result.stderr) == (0, "")


def test_overview_lists_every_command(canmem, table):
    names = re.findall(r"^  ([a-z-]+(?: [a-z-]+)?)(?:  |$)", canmem("--help").stdout, re.MULTILINE)
    assert names == [command.name for command in table.commands]
    assert {"configure", "read", "convert", "sdo read", "nmt reset", "replay", "sim create"} <= set(names)


@pytest.mark.slow
def test_help_and_page_show_each_commands_options_and_examples(canmem, table):
    for command in table.commands:
        text = canmem(*command.name.split(), "--help").stdout
        page = render(manual.page_name(command.name) + ".1")
        usage = f"canmem {command.name} [OPTIONS] {command.operands}".strip()
        assert text.startswith(f"Usage: {usage}\n") and usage in page
        shown = re.findall(r"^  (?:-\w,|   ) (--[\w-]+(?: \S+)?)", text, re.MULTILINE)
        assert shown == option_terms(command.options + table.common_options)
        for term in option_terms(command.options):
            assert term in page
        for example in command.examples.splitlines():
            assert example in text and example in page


@pytest.mark.slow
def test_every_example_parses(canmem, table):
    for command in table.commands:
        parsed = set()
        for example in command.examples.splitlines():
            for call in re.findall(r"\bcanmem ((?:[^|<>&;]|\|\S)*)", example):
                args = [TABLE_PROGRAM, *shlex.split(call)]
                result = subprocess.run(args, env=canmem.env, capture_output=True, text=True)
                assert result.returncode == 0, f"{example}: {result.stderr}"
                parsed.add(result.stdout.strip())
        assert command.name in parsed


def test_main_page_has_every_exit_code_of_the_docs():
    codes = re.findall(r"^\| (\d) \|", (ROOT / "docs" / "command-line.md").read_text(), re.MULTILINE)
    assert re.findall(r"^ +(\d)  ", render("canmem.1").split("EXIT STATUS")[1], re.MULTILINE) == codes != []


def test_plan_page_has_every_key_that_backup_writes(canmem):
    canmem("sim", "create", "net", *(f"{model}@{node}" for node, model in enumerate(completions.DEVICES, 1)))
    keys = set(re.findall(r'"([a-z_]+)":', canmem("-b", "sim:net", "backup", "--all").stdout))
    assert {"startup", "pwm_frequency", "bus_off_restart", "gps_rate"} <= keys
    assert keys <= set(re.findall(r"\w+", render("canmem-plan.5")))


def test_plan_pages_example_applies(logger):
    plan = json.loads(render("canmem-plan.5").split("EXAMPLES")[1].split("SEE ALSO")[0])
    assert logger.json("configure", logger.write("plan.json", plan))["result"] == "applied"


def test_completed_models_are_the_programs(canmem):
    listed = re.search(r"the models are: ([\w, -]+)", canmem("sim", "create", "net", "x@1", status=2).stderr)[1]
    assert listed.lower().split(", ") == completions.MODELS
    for device in completions.DEVICES:
        assert "[DeviceInfo]" in canmem("eds", "export", device).stdout


def test_completed_types_are_those_of_the_help(table):
    [help_text] = {option.help for command in table.commands for option in command.options if option.value == "TYPE"}
    assert " ".join(completions.BY_PLACEHOLDER["TYPE"][1:]) in help_text.replace(" or ", " ")

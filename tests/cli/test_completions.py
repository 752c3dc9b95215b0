"""The completions, typed into the real shells on a terminal."""

import os
import pty
import re
import select
import subprocess
import time

import pytest

from harness import ROOT

DEADLINE_S = 60
SHOW = 'canmem() { printf "<%s>\\n" "$*"; }'
SHELLS = {
    "bash": (["bash", "--norc", "-i"], f"{SHOW}; source ../canmem.bash"),
    "bash-completion": (
        ["bash", "--norc", "-i"],
        f"{SHOW}; source /usr/share/bash-completion/bash_completion && source ../canmem.bash",
    ),
    "zsh": (["zsh", "-f", "-i"], f"{SHOW}; fpath=(${{PWD:h}} $fpath); autoload compinit; compinit -u -D"),
    "fish": (["fish", "--no-config", "-i"], 'function canmem; printf "<%s>\\n" "$argv"; end; source ../canmem.fish'),
}
# What is typed, and what one Tab makes of it. A Z typed next shows whether the word was ended.
CASES = [
    ("conf", "configure Z"),
    ("sdo wr", "sdo write Z"),
    ("help sdo wr", "help sdo write Z"),
    ("-b can0 --json sd", "-b can0 --json sdo Z"),
    ("-b sim:net sdo -n 5 du", "-b sim:net sdo -n 5 dump Z"),
    ("--bus=sim:net nmt pre", "--bus=sim:net nmt preop Z"),
    ("--bitr", "--bitrate Z"),
    ("read --resu", "read --resume Z"),
    ("read --dry", "read --dry-run Z"),
    ("scan --resu", "scan --resuZ"),
    ("read --format sv", "read --format svg Z"),
    ("read --format=sv", "read --format=svg Z"),
    ("backup --format d", "backup --format dcf Z"),
    ("--bitrate 12", "--bitrate 125k Z"),
    ("sdo read 1008 --type str", "sdo read 1008 --type string Z"),
    ("clock set n", "clock set now Z"),
    ("eds export cp", "eds export cp240 Z"),
    ("sim create net cr3101@32 cr2", "sim create net cr3101@32 cr2512@Z"),
    ("sim create net dri", "sim create net drive.eds Z"),
    ("-b vca", "-b vcan7 Z"),
    ("-b eth", "-b ethZ"),
    ("-b sim", "-b sim:Z"),
    ("-b sim:n", "-b sim:net/Z"),
    ("--bus=sim:n", "--bus=sim:net/Z"),
    ("-b slcan:tc", "-b slcan:tcp://Z"),
    ("sim serve net --listen slcan:p", "sim serve net --listen slcan:pty Z"),
    ("sim status n", "sim status net/Z"),
    ("configure --check pla", "configure --check plan.json Z"),
    ("convert a.img my", "convert a.img my card.img Z"),
    ("convert my\\ c", "convert my card.img Z"),
    ("read -o net/ins", "read -o net/inside.csv Z"),
    ("read --plan=pla", "read --plan=plan.json Z"),
    ("sdo read pla", "sdo read plaZ"),
    ("read --last pla", "read --last plaZ"),
]


@pytest.fixture
def folder(tmp_path):
    """A working folder. Its parent has the completions, which look at a made-up /sys/class/net."""
    work = tmp_path / "work"
    (work / "net").mkdir(parents=True)
    for name in "plan.json", "notes.txt", "drive.eds", "my card.img", "net/inside.csv":
        (work / name).touch()
    for interface, link_type in ("vcan7", 280), ("eth7", 1):
        (tmp_path / "links" / interface).mkdir(parents=True)
        (tmp_path / "links" / interface / "type").write_text(f"{link_type}\n")
    for script in (ROOT / "completions").iterdir():
        (tmp_path / script.name).write_text(script.read_text().replace("/sys/class/net", str(tmp_path / "links")))
    return work


def enter(terminal, keys):
    """Types a line that runs the stand-in for canmem, and returns the arguments that it got."""
    os.write(terminal, keys.encode() + b"\n")
    seen, deadline = b"", time.monotonic() + DEADLINE_S
    while not (match := re.search(rb"<([^<>%\n]*)>\r?\n", seen)):
        assert select.select([terminal], [], [], max(0, deadline - time.monotonic()))[0], f"{keys!r} gave {seen!r}"
        seen += os.read(terminal, 4096)
    return match[1].decode()


@pytest.mark.parametrize("shell", SHELLS)
def test_tab_completes(shell, folder):
    command, setup = SHELLS[shell]
    terminal, shells_end = pty.openpty()
    env = {"PATH": os.environ["PATH"], "HOME": str(folder.parent), "TERM": "dumb", "LANG": "C.UTF-8"}
    streams = dict.fromkeys(["stdin", "stdout", "stderr"], shells_end)
    with subprocess.Popen(["setsid", "--ctty", *command], cwd=folder, env=env, **streams) as process:
        os.close(shells_end)
        try:
            assert enter(terminal, f"{setup}; canmem ready") == "ready"
            assert [(typed, enter(terminal, f"canmem {typed}\tZ")) for typed, _ in CASES] == CASES
        finally:
            process.kill()
            os.close(terminal)

"""The commands that the README and the guides show work, and the docs' links lead somewhere."""

import re
import subprocess

import pytest

from harness import PROGRAM, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
JOB = "configure examples/excavator.json", "nmt start", "replay examples/excavator.log"


def run_page(canmem, name):
    """Runs the page's sh blocks in one shell, with the virtual network for can0. Returns what they print."""
    script = "".join(re.findall(r"^```sh\n(.*?)^```", (ROOT / name).read_text(), re.M | re.S))
    lines = [line for line in script.replace("=can0", "=sim:net").splitlines() if not line.startswith("scripts/")]
    (canmem.folder / "bin").mkdir()
    (canmem.folder / "bin/canmem").symlink_to(PROGRAM)
    env = {**canmem.env, "PATH": f"{canmem.folder}/bin:{canmem.env['PATH']}"}
    result = subprocess.run(
        ["bash", "-exc", "\n".join(lines)], cwd=canmem.folder, env=env, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.fixture(autouse=True)
def examples(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")


def test_readme(canmem):
    assert "record,time,pump,boom,swing,oil_temp,phase\n" in run_page(canmem, "README.md")


def test_commissioning(logger):
    assert re.search(r"^840,.*\nnode 32 \(CR3101\): matches", run_page(logger, "docs/guides/commissioning.md"), re.M)
    logger("card", "verify", "card.img")


def test_offline(logger):
    for command in (*JOB, "read -o card.img"):
        logger(*command.split())
    run_page(logger, "docs/guides/offline.md")
    engine = [
        logger("convert", image, "--file", "engine.dat").stdout for image in ("card.img", "new.img", "repaired.img")
    ]
    assert engine[0] == engine[1] == engine[2] == (logger.folder / "fleet/copy/engine.csv").read_text()


@pytest.mark.slow
def test_round_trip_script_passes_and_can_fail(canmem):
    assert run_page(canmem, "docs/guides/ci.md").count("The records match expected.") == 2
    canmem.write("other.json", (ROOT / "examples/excavator.json").read_text().replace("0.125", "0.25"))
    result = subprocess.run(
        ["examples/round-trip.sh", "other.json", "examples/excavator.log", "expected"],
        cwd=canmem.folder,
        env={**canmem.env, "PATH": f"{canmem.folder}/bin:{canmem.env['PATH']}"},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 1 and "engine.csv" in result.stdout


def test_troubleshooting(logger):
    assert "CR3101, ifm CANmem data logger" in run_page(logger, "docs/guides/troubleshooting.md")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    for target in re.findall(r"\]\(([^):]+)\)", page.read_text()):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


def test_links_lead_somewhere_and_every_page_has_one_to_it():
    broken = [
        (page.name, path.name, anchor)
        for page in PAGES
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert broken == []
    assert set(PAGES[1:]) - {path for page in PAGES for path, _ in links(page) if path != page} == set()

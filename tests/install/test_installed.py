"""What a user has after `cmake --install`, or after installing the package."""

import json
import re
import shutil

import pytest

from installation import Installation, run

MAIN_JOB = """
canmem sim create net cr3101@32
canmem -b sim:net configure examples/excavator.json
canmem -b sim:net nmt reset
canmem -b sim:net replay examples/excavator.log
canmem -b sim:net read --file hydraul.dat -o read.csv
canmem convert net/32.img --file hydraul.dat -o converted.csv
canmem -b sim:net configure examples/excavator.json --check
"""


def check_main_job(installation, folder, program, examples):
    shutil.copytree(examples, folder / "examples")
    assert installation.run(folder, "sh", "-c", "command -v canmem") == f"{program}\n"
    installation.run(folder, "sh", "-ec", MAIN_JOB)
    records = (folder / "read.csv").read_text()
    assert len(records.splitlines()) > 100
    assert records == (folder / "converted.csv").read_text()


def test_the_clone_runs_the_main_job(build, tmp_path):
    in_place = Installation(build, None)
    in_place.variables["PATH"] = f"{build}:/usr/bin:/bin"
    check_main_job(in_place, tmp_path, build / "canmem", build.parent / "source/examples")


def test_the_installation_runs_the_main_job(installed, tmp_path):
    check_main_job(installed, tmp_path, installed.prefix / "bin/canmem", installed.docs / "examples")


def test_a_plain_build_asks_for_no_test_tools_and_forgives_warnings(build):
    cache = (build / "CMakeCache.txt").read_text().replace(str(build.parent), "")
    assert not re.findall(r"(?im)^\w*(?:criterion|python)\w*:", cache)
    for compilation in json.loads((build / "compile_commands.json").read_text()):
        assert "-Werror" not in compilation["command"].split()


def test_man_finds_every_page(installed, build, tmp_path):
    pages = sorted((build.parent / "source/man").glob("*.[15]"))
    assert {"canmem.1", "canmem-read.1", "canmem-plan.5"} <= {page.name for page in pages}
    found = installed.run(tmp_path, "man", "-w", *(page.name for page in pages)).split()
    assert [path.removesuffix(".gz") for path in found] == [
        f"{installed.prefix}/share/man/man{page.suffix[1]}/{page.name}" for page in pages
    ]
    assert "SYNOPSIS" in installed.run(tmp_path, "man", "canmem")


@pytest.mark.parametrize("shell", ["bash", "zsh"])
def test_tab_completes_a_command(installed, tmp_path, shell):
    (tmp_path / ".bashrc").write_text(". /usr/share/bash-completion/bash_completion\n")
    (tmp_path / ".zshrc").write_text(installed.zsh_setup + "\n")
    assert "configure" in installed.type_into(tmp_path, [shell, "-i"], "canmem confi\t", "configure")


def test_fish_completes_a_command(installed, tmp_path):
    assert installed.run(tmp_path, "fish", "-c", "complete -C 'canmem confi'").split()[0] == "configure"


def test_schema_licence_and_documentation_are_there(installed):
    assert "$schema" in json.loads((installed.prefix / "share/canmem/plan.schema.json").read_text())
    links = re.findall(r"\]\(((?:docs/|LICENSE)[^)#]*)", (installed.docs / "README.md").read_text())
    assert "LICENSE" in links
    assert [link for link in links if not (installed.docs / link).exists()] == []


def test_the_program_is_hardened(installed):
    elf = run(
        "readelf", "--wide", "--file-header", "--segments", "--dynamic", "--dyn-syms", installed.prefix / "bin/canmem"
    )
    assert re.search(r"Flags:.* NOW.* PIE", elf)
    assert "GNU_RELRO" in elf
    assert re.search(r"GNU_STACK.* RW ", elf)
    assert "__stack_chk_fail" in elf
    assert "__snprintf_chk" in elf
    assert not re.search("RPATH|RUNPATH|TEXTREL", elf)


def test_branches_and_large_frames_are_guarded(build):
    """The C library's start files decide the binary's notes, so this looks at the instructions."""
    code = run("objdump", "--disassemble=main", "--no-show-raw-insn", build / "canmem")
    flags = json.loads((build / "compile_commands.json").read_text())[0]["command"].split()
    assert ("endbr64" in code) == ("elf64-x86-64" in code)
    assert "-fstack-clash-protection" in flags


def test_the_package_depends_on_the_libraries_and_nothing_else(package):
    depends = run("dpkg-deb", "--field", package, "Depends")
    names = {re.sub(r"\d.*", "", entry.split()[0]) for entry in depends.split(",")}
    assert names == {"libc", "libcjson", "libcsv", "libsocketcan", "zlib"}


def test_the_package_has_debians_layout(package):
    entries = [line.split() for line in run("dpkg-deb", "--contents", package).splitlines()]
    files = [entry[5] for entry in entries if entry[0].startswith("-")]
    assert {entry[1] for entry in entries} == {"root/root"}
    assert {entry[0] for entry in entries} == {"drwxr-xr-x", "-rwxr-xr-x", "-rw-r--r--"}
    assert "./usr/share/doc/canmem/copyright" in files
    assert {name[-3:] for name in files if name.startswith("./usr/share/man/")} == {".gz"}

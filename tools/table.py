"""The command table, as the program command_table prints it."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path

TEMPLATES = Path(__file__).resolve().parent / "templates"


@dataclass
class Option:
    name: str
    letter: str
    value: str
    help: str

    @property
    def spellings(self) -> list[str]:
        return [f"-{self.letter}", f"--{self.name}"] if self.letter else [f"--{self.name}"]


@dataclass
class Command:
    name: str
    operands: str
    summary: str
    details: str
    examples: str
    options: list[Option]

    @property
    def group(self) -> str:
        """The first of two words, else empty."""
        return self.name.rpartition(" ")[0]


@dataclass
class Table:
    common_options: list[Option]
    commands: list[Command]

    @property
    def groups(self) -> dict[str, list[Command]]:
        return {c.group: [m for m in self.commands if m.group == c.group] for c in self.commands if c.group}


def load(program: Path) -> Table:
    table = json.loads(subprocess.check_output([program]))
    for row in table, *table["commands"]:
        row["options"] = [Option(**option) for option in row["options"]]
    return Table(table["options"], [Command(**row) for row in table["commands"]])


def fill(template: str, **parts: list[str]) -> str:
    """Replaces each comment line of a template that ends in @name@ with that part's lines."""
    lines: list[str] = []
    for line in (TEMPLATES / template).read_text(encoding="utf-8").splitlines():
        lines += parts[line.split("@")[-2]] if line.endswith("@") else [line]
    return "\n".join(lines) + "\n"

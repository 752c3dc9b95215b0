"""The manual pages."""

import re
import textwrap

from table import Command, Option, Table, fill

DATE = "2026-12-21"
NOTICE = '.\\" Made by scripts/generate from the command table and tools/templates.'

EXIT_MEANINGS = {
    "0": "Done.",
    "1": "File or system error.",
    "2": "Bad usage or bad input file; nothing was written to any device or image.",
    "3": "No answer, a malformed answer, or the bus is unusable.",
    "4": "The device refused (SDO abort).",
    "5": "Damaged data: a CRC failed, a size is wrong, or a read-back differs.",
    "6": "Refused for safety: wrong device, or it needs --erase or --yes.",
    "7": "--check found differences.",
}
# The codes beside 0, 1 and 2, for a command or else its group.
EXIT_CODES = {
    "34567": ["configure"],
    "3456": ["backup", "read", "download", "flash-csv", "clock", "io", "mem", "sdo"],
    "345": ["scan", "info", "nmt"],
    "356": ["replay", "sim"],
    "36": ["sync"],
    "35": ["monitor", "sim status"],
    "56": ["convert", "card"],
    "5": ["card info", "card verify", "eds"],
    "3": ["nmt start", "nmt stop", "nmt preop"],
    "": ["eds export"],
}


def escape(text: str) -> str:
    for plain, escaped in [("\\", r"\e"), ("-", r"\-"), ("'", r"\(aq"), ('"', r"\(dq"), ("~", r"\(ti")]:
        text = text.replace(plain, escaped)
    return re.sub(r"[^\0-\x7f]", lambda match: f"\\[u{ord(match[0]):04X}]", text)


def guard(line: str) -> str:
    """Keeps a line of text from being taken for a request."""
    return "\\&" + line if line.startswith(".") else line


def prose(text: str) -> list[str]:
    lines: list[str] = []
    for paragraph in filter(str.strip, text.splitlines()):
        lines += [".PP"] if lines else []
        wrapped = textwrap.wrap(escape(paragraph.strip()), 76, break_on_hyphens=False, break_long_words=False)
        lines += map(guard, wrapped)
    return lines


def page_name(name: str) -> str:
    return "canmem-" + name.replace(" ", "-")


def title(page: str, section: int = 1) -> list[str]:
    return [NOTICE, f'.TH {page.upper()} {section} {DATE} canmem "canmem manual"', ".nh", ".ad l"]


def head(name: str, summary: str, arguments: str) -> list[str]:
    lines = [*title(page_name(name)), ".SH NAME", *prose(f"{page_name(name)} - {summary}")]
    return [*lines, ".SH SYNOPSIS", f".B canmem {escape(name)}", re.sub(r"[A-Z]+", r"\\fI\g<0>\\fR", escape(arguments))]


def option_list(options: list[Option]) -> list[str]:
    lines: list[str] = []
    for option in options:
        term = ", ".join(f"\\fB{escape(spelling)}\\fR" for spelling in option.spellings)
        lines += [".TP", f"{term} \\fI{escape(option.value)}\\fR" if option.value else term, *prose(option.help + ".")]
    return lines


def command_list(commands: list[Command]) -> list[str]:
    return [line for c in commands for line in [".TP", f".BR {page_name(c.name)} (1)", *prose(c.summary + ".")]]


def exit_list(codes: str) -> list[str]:
    lines = [line for code in codes for line in [".TP", f".B {code}", *prose(EXIT_MEANINGS[code])]]
    return [*lines, ".TP", ".BI 128+ n", "Ended by signal", ".IR n ."]


def exit_codes(command: Command) -> str:
    for name in command.name, command.group:
        for codes, names in EXIT_CODES.items():
            if name in names:
                return "012" + codes
    raise SystemExit(f'Add "{command.name}" to EXIT_CODES in {__file__}.')


def command_page(table: Table, command: Command) -> list[str]:
    lines = head(command.name, command.summary, f"[OPTIONS] {command.operands}".strip())
    lines += [".SH DESCRIPTION", *prose(f"{command.summary}.\n{command.details}"), ".SH OPTIONS"]
    lines += [*option_list(command.options), ".PP"] if command.options else []
    lines += prose(f"The common options are {', '.join('--' + o.name for o in table.common_options)}; see canmem(1).")
    lines += [".SH EXIT STATUS", *exit_list(exit_codes(command))]
    lines += [".SH EXAMPLES", ".nf", *(guard(escape(line)) for line in command.examples.splitlines()), ".fi"]
    related = ["canmem (1)"] + ([f"{page_name(command.group)} (1)"] if command.group else [])
    if command.name == "backup" or "PLAN" in [command.operands, *(option.value for option in command.options)]:
        related.append("canmem-plan (5)")
    return [*lines, ".SH SEE ALSO", ",\n".join(f".BR {page}" for page in related)]


def group_page(group: str, commands: list[Command]) -> list[str]:
    lines = head(group, f"The {group} commands of canmem", "COMMAND [OPTIONS] [OPERANDS]")
    return [*lines, ".SH DESCRIPTION", *command_list(commands), ".SH SEE ALSO", ".BR canmem (1)"]


def pages(table: Table) -> dict[str, str]:
    """The contents of man/, by file name."""
    made = {command.name: command_page(table, command) for command in table.commands}
    made.update({group: group_page(group, commands) for group, commands in table.groups.items()})
    files = {f"{page_name(name)}.1": "\n".join(lines) + "\n" for name, lines in made.items()}
    files["canmem.1"] = fill(
        "canmem.1",
        title=title("canmem"),
        commands=command_list(table.commands),
        options=option_list(table.common_options),
        exits=exit_list("".join(EXIT_MEANINGS)),
    )
    files["canmem-plan.5"] = fill("canmem-plan.5", title=title("canmem-plan", 5))
    return files

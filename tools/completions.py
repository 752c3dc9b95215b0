"""The completions. Each shell's template walks the command line, and looks up what comes next in rows made here.

A row has a key and a list of words. Its key is one of:
    commands/GROUP    "word:summary" for each next word; GROUP is empty at the top
    options/COMMAND   "option:help"; COMMAND is empty for the common options
    COMMAND/OPTION    what the option's value is; a flag has no row
    COMMAND/N         what the Nth operand is, or with "more" for N, any later one
A value is a kind (none, words, file, folder, bus, interface or node), followed by words to offer.
"""

from shlex import quote

from table import Option, Table, fill

NOTICE = ["# Made by scripts/generate from the command table and tools/templates."]
DEVICES = ["cr3101", "cr2512", "co401memory1", "cp240"]
MODELS = ["cr3101", "cr2512", "co401memory1", "can-clock", "controller"]
BUS_PREFIXES = ["sim:", "slcan:", "socketcand://"]

BY_PLACEHOLDER = {
    **dict.fromkeys(["FILE", "OUT", "PLAN", "IMG", "IMAGE", "CSV", "CAPTURE", "TTY"], ["file"]),
    "DIR": ["folder"],
    "RATE": "words 10k 20k 50k 100k 125k 250k 500k 800k 1M".split(),
    "TYPE": "words u8 u16 u32 u64 i8 i16 i32 i64 f32 f64 bool string hex domain".split(),
    "MODEL": ["words", *DEVICES],
    "MODEL@NODE": ["node", *(f"{model}@" for model in sorted({*MODELS, *DEVICES}))],
}
BY_OPTION = {
    "bus": ["bus", *BUS_PREFIXES],
    "listen": ["interface", "slcan:pty", "slcan:tcp://", "socketcand://"],
    "interface": ["interface"],
}


def value_of(placeholder: str) -> list[str]:
    words = [word for word in placeholder.split("|") if not word.isupper()]
    return BY_PLACEHOLDER.get(placeholder, ["words", *words] if words else ["none"])


def option_rows(command: str, options: list[Option]) -> dict[str, list[str]]:
    made = {f"options/{command}": [f"--{option.name}:{option.help}" for option in options]} if options else {}
    for option in options:
        for spelling in option.spellings if option.value else []:
            made[f"{command}/{spelling}"] = BY_OPTION.get(option.name) or value_of(option.value)
    return made


def rows(table: Table) -> dict[str, list[str]]:
    made: dict[str, list[str]] = {"commands/": [], **option_rows("", table.common_options)}
    for command in table.commands:
        key = f"commands/{command.group}"
        if key not in made:
            members = ", ".join(member.name.split()[-1] for member in table.groups[command.group])
            made["commands/"].append(f"{command.group}:{members}")
        made.setdefault(key, []).append(f"{command.name.split()[-1]}:{command.summary}")
        made.update(option_rows(command.name, command.options))
        for position, operand in enumerate(command.operands.split(), 1):
            made[f"{command.name}/{'more' if '...' in operand else position}"] = value_of(operand.strip("[]."))
    return made


def fish_quote(word: str) -> str:
    return "'" + word.replace("\\", "\\\\").replace("'", "\\'") + "'"


def scripts(table: Table) -> dict[str, str]:
    """The contents of completions/, by file name."""
    bash, zsh, fish = [], [], []
    for key, words in rows(table).items():
        is_described = key.startswith(("commands/", "options/"))
        bare = [word.partition(":")[0] for word in words] if is_described else words
        bash.append(f"    {quote(key)}) row=({' '.join(map(quote, bare))}) ;;")
        zsh.append(f"    {quote(key)}) row=({' '.join(map(quote, words))}) ;;")
        fish += [f"        case {fish_quote(key)}", f"            printf '%s\\n' {' '.join(map(fish_quote, words))}"]
    return {
        "canmem.bash": fill("canmem.bash", notice=NOTICE, rows=bash),
        "_canmem": fill("canmem.zsh", notice=NOTICE, rows=zsh),
        "canmem.fish": fill("canmem.fish", notice=NOTICE, rows=fish),
    }

"""Faults in a plan are found, and placed, before any bus is opened."""

import pytest


def file_plan(keys):
    return '{\n"files": [\n{' + keys + "}]}"


def component_plan(keys):
    return file_plan('"components": [{"name": "a"},\n{' + keys + "}]")


FAULTS = [
    ("", "1: the file is empty"),
    ("[]", "1: expected an object"),
    ("{}", '1: say what the node is, as in "device"'),
    ('{"card": "a"}\n{}', "2: expected the end of the file"),
    ('{"card": "a"}\0 x', "NUL"),
    ('{"card": "a",\n}', "1: remove the comma"),
    ('{"card": "a"\r"node": 1}', "2: expected a comma or }"),
    ('{"card": "a",\r\n"node": 0x20}', "2: expected a decimal number, true, false, null or a text"),
    ('{"card": "a", "node": 032}', "but found: 032"),
    ('{"card": "a', "1: a text lacks its closing quote"),
    ('{"card": "a\\u0000b"}', "cannot hold \\u0000"),
    ('{"card": "\\ud800"}', "half of a character"),
    ('{"card": "\\u12"}', "unknown escape"),
    ('{"card": "a\\n"}', "control character"),
    ("/* a */ {}", "comments start with //"),
    ("[" * 17 + "]" * 17, "nested more than 16 deep"),
    ("[" + "0," * 200000 + "0]", "more than 200000 values"),
    ('{"node": ' + "1" * 41 + "}", "more than 40 characters"),
    ('// "x": [\n{"card": "//",\n"nod": 1}', '3: nod: unknown key; did you mean "node"?'),
    ('{"card": "a",\n"CARD": "b"}', "2: CARD: repeated key; it is given already at p.json:1"),
    ('{"card": "a", "\\u001b[2J": 1}', "unknown key"),
    ('{"version": 2, "novel": 1}', "version: plan version 2 needs a newer canmem"),
    ('{"device": "CR3110"}', 'Did you mean "CR3101"?'),
    ('{"card": "a", "node": 128}', "1: node: "),
    ('{"card": "a", "node": 32.00000000000000000001}', "1: node: "),
    ('{"card": "a", "node": 18446744073709551648}', "1: node: "),
    ('{"card": 7}', "card: expected a text in double quotes, not 7"),
    ('{"card": "twelve chars"}', "12 characters; at most 11"),
    ('{"card": "Ω"}', "1: card: "),
    ('{"startup": "on"}', "not one of: pre-operational, operational"),
    ('{"nodes": []}', "nodes: the list is empty"),
    ('{"nodes": [{"node": 1, "card": ""},\n{"node": 1, "card": ""}]}', "2: nodes[1].node: node 1 is planned already"),
    ('{"nodes": [{"node": 1, "card": ""},\n{"card": ""}]}', '2: nodes[1]: "node" is missing'),
    ('{"files": [{}, {}, {}, {}, {}, {}, {}, {}, {}]}', "files: there are 9 entries; at most 8"),
    (file_plan('"name": "ninechars.dat"'), '3: files[0].name: the name "ninechars" has 9 characters'),
    (file_plan('"name": "a.data"'), 'the extension "data" has 4 characters'),
    (file_plan('"name": ".dat"'), "the name is empty"),
    (file_plan('"name": "ö.dat"},\n{"name": "Ö.DAT"'), "4: files[1].name: the name is taken already by p.json:3"),
    (file_plan('},\n{"number": 1'), "4: files[1].number: number 1 is taken already"),
    (file_plan('"number": 8},\n{'), "4: files[1]: it follows number 8"),
    (file_plan('"size": "4GiB"'), "files[0].size: 4GiB is larger than any card"),
    (file_plan('"size": -1'), "3: files[0].size: "),
    (file_plan('"interval": "15ms"'), "not a multiple of 10ms"),
    (file_plan('"interval": "25h"'), "from 0 to 24h"),
    (file_plan('"interval": 100'), "3: files[0].interval: "),
    (file_plan('"ring": "false"'), 'ring: expected true or false, not "false"'),
    (file_plan('"can_id": 0'), "NMT"),
    (file_plan('"can_id": "0x620"'), "the logger's own SDO requests"),
    (file_plan('"can_id": "0x20000000"'), "3: files[0].can_id: "),
    (file_plan('"can_id": "0x800", "extended": false'), "does not fit 11 bits"),
    (file_plan('"extended": true'), 'needs a "can_id"'),
    (component_plan('"type": "WROD"'), '4: files[0].components[1].type: "WROD" is not one of: BYTE, WORD'),
    (component_plan('"type": "u64"'), '"u64" is not one of'),
    (component_plan('"name": "A"'), "4: files[0].components[1].name: the name is taken already"),
    (component_plan('"scale": 0'), "a scale of 0"),
    (component_plan('"scale": 1e999'), "out of range"),
    (component_plan('"offset": "0,5"'), "expected a number such as 0.5"),
]


@pytest.mark.parametrize("text, message", FAULTS, ids=range(len(FAULTS)))
def test_fault_is_placed(canmem, text, message):
    errors = canmem("-b", "sim:absent", "configure", canmem.write("p.json", text), status=2).stderr
    assert "p.json:" in errors
    assert message in errors
    assert "\x1b" not in errors


def test_plan_past_the_size_limit_is_refused(canmem):
    plan = canmem.write("p.json", '{"card": "a"}' + "\n" * (4 << 20))
    assert "p.json" in canmem("-b", "sim:absent", "configure", plan, status=2).stderr


def test_node_option_must_agree_with_the_plan(canmem):
    plan = canmem.write("p.json", {"node": 5, "card": "a"})
    assert "no node 6" in canmem("-b", "sim:absent", "-n", 6, "configure", plan, status=2).stderr

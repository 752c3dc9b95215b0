"""The options that say which nodes a backup covers, and what describes them."""

import json

from harness import ROOT

DRIVE = ROOT / "tests" / "cli" / "eds" / "drive.eds"


def test_all_nodes_go_into_one_plan(canmem):
    (canmem.folder / "files").mkdir()
    canmem.write("files/drive.eds", DRIVE.read_text())
    canmem.write("unknown.eds", DRIVE.read_text().replace("0x00000402", "0x00000403"))
    for net in "net", "new":
        canmem("sim", "create", net, "files/drive.eds@9", "files/drive.eds@10", "unknown.eds@11", "cr3101@32")
    change = canmem.write("change.json", {"node": 10, "objects": {"Trim": -7}})
    canmem("-b", "sim:net", "configure", change, "--eds", "files/drive.eds")
    assert "node 11" in canmem("-b", "sim:net", "backup", "--all", "--eds", "files", "-o", "all.json").stderr
    assert [node["node"] for node in json.loads((canmem.folder / "all.json").read_text())["nodes"]] == [9, 10, 32]
    canmem("-b", "sim:new", "configure", "all.json")
    canmem("-b", "sim:new", "configure", change, "--eds", "files/drive.eds", "--check")


def test_a_dcf_holds_one_node(logger):
    assert "ParameterValue" in logger("backup", "--format", "dcf").stdout
    assert "one node" in logger("backup", "--all", "-o", "all.dcf", status=2).stderr

"""The virtual network's folder, and the virtual CR3101 through raw SDO access."""

import fcntl
import json
import os
import shutil

import pytest

from harness import ROOT


def get(run, obj, kind="u32", *more):
    return int(run("sdo", "read", obj, "--type", kind, *more).stdout)


def put(run, obj, kind, value, status=0):
    run("sdo", "write", obj, value, "--type", kind, status=status)


def send(run, *frames, gap=0.002):
    lines = [f"({1 + i * gap:.6f}) can0 {frame}\n" for i, frame in enumerate(frames)]
    run("replay", run.write("in.log", "".join(lines)))


def set_up_file(run, mode, interval=0, ring=0, size=4096):
    """File 1 gets a BYTE and a DWORD."""
    for obj, kind, value in [
        ("3001", "u16", 3),
        ("3010:02", "u16", 5),
        ("3011:02", "u16", 7),
        ("2002:01", "u32", size),
        ("2003:01", "u32", size),
        ("3003:02", "u8", ring),
        ("3003:03", "u32", interval),
        ("3003:01", "u8", mode),
    ]:
        put(run, obj, kind, value)


def test_a_new_network_is_booted_at_its_start_time(canmem):
    canmem("sim", "create", "net", "Cr3101@5", "CR3101@5", "--start", "2024-05-06T07:08:09", "--bitrate", "250k")
    node = {"node": 5, "model": "CR3101", "state": "pre-operational", "bitrate": 250000}
    status = canmem.json("sim", "status", "net")
    assert (status["time"], status["bitrate"]) == ("2024-05-06T07:08:09.000", 250000)
    assert [{key: found[key] for key in node} for found in status["nodes"]] == [node, node]
    assert [(found["label"], found["image"]) for found in status["nodes"]] == [("5-1", "5.img"), ("5-2", "5-2.img")]


@pytest.mark.parametrize("args", [["cr3101"], ["cr3101@128"], ["toaster@1"], ["cr3101@1", "--start", "1999-12-31"]])
def test_bad_arguments_create_nothing(canmem, args):
    canmem("sim", "create", "net", *args, status=2)
    assert not (canmem.folder / "net").exists()


def test_create_overwrites_neither_network_nor_image(logger):
    logger("sim", "create", "net", "cr3101@1", status=2)
    (logger.folder / "net/network.json").unlink()
    assert "32.img" in logger("sim", "create", "net", "cr3101@32", status=2).stderr
    assert (logger.folder / "net/32.img").exists()


@pytest.mark.parametrize(
    "old, new, said",
    [
        ('"version": 1', '"version": 2', "version 2"),
        ('"32": {', '"../32": {', "nodes"),
        ('"id": 32', '"id": 300', "id"),
        ('"pre-operational"', "7", "nmt"),
        ("}}}", "", "JSON"),
    ],
)
def test_unsound_state_is_refused(logger, old, new, said):
    text = json.dumps(json.loads((logger.folder / "net/network.json").read_text()))
    logger.write("net/network.json", text.replace(old, new))
    assert said in logger("sim", "status", "net", status=2).stderr


def test_a_folder_in_use_is_reported(logger):
    folder = os.open(logger.folder / "net", os.O_RDONLY)
    fcntl.flock(folder, fcntl.LOCK_EX)
    assert "in use" in logger("sdo", "read", "1000", status=3).stderr
    os.close(folder)


def test_the_version_1_sample_opens(canmem):
    shutil.copytree(ROOT / "tests/samples/sim-v1", canmem.folder / "net")
    assert get(canmem, "100C", "u16", "-b", "sim:net") == 500
    status = canmem.json("sim", "status", "net")
    assert (status["settings"]["delay"], status["settings"]["seed"]) == ("2ms", "7")
    assert (status["nodes"][1]["state"], status["nodes"][1]["settings"]["boot-up"]) == ("off", "legacy")


def test_a_half_finished_transfer_outlives_the_command(logger):
    send(logger, "620#2100300108000000", "620#0041424344454647")
    send(logger, "620#1D48000000000000")
    assert logger("sdo", "read", "3000:01", "--type", "string").stdout == "ABCDEFGH\n"


def test_node_id_and_bit_rate_wait_for_a_reset(logger):
    for obj, value in [("20F0", 9), ("20F1", 9), ("20F2", 2), ("20F3", 2)]:
        put(logger, obj, "u8", value)
    assert get(logger, "100B") == 32
    send(logger, "000#8120", "123#", gap=6)
    logger("sdo", "read", "100B", "--type", "u32", "-n", 9, status=3)
    assert get(logger, "1400:01", "u32", "-n", 9, "--bitrate", "250k") == 0x209


def test_the_clock_passes_through_a_date_that_does_not_exist(logger):
    for sub, value in [(5, 31), (6, 2), (6, 12), (4, 23), (3, 59)]:
        put(logger, f"2010:{sub}", "u8", value)
    send(logger, "123#", "123#", gap=60)
    assert [get(logger, f"2010:{sub}", "u8") for sub in (7, 6, 5, 4)] == [25, 1, 1, 0]


def test_direct_writes_go_to_the_address_in_both_pointers(logger):
    set_up_file(logger, mode=1)
    put(logger, "3004", "u32", 3)
    put(logger, "5000:09", "u32", 70000, status=4)
    put(logger, "3005", "u32", 3)
    put(logger, "5000:09", "u32", 70000)
    assert (get(logger, "3006"), get(logger, "5000:09"), get(logger, "5000:10", "u16")) == (3, 70000, 2)
    put(logger, "3006", "u32", 0, status=4)
    put(logger, "3006", "u32", 0x55)
    assert get(logger, "3006") == 0


def test_a_window_gathers_frames_and_outlives_the_command(logger):
    set_up_file(logger, mode=3, interval=100)
    send(logger, "220#09", "000#0120", "220#0178563412", "220#02FF")
    assert get(logger, "3006") == 0
    send(logger, "123#", "123#", gap=3)
    assert (get(logger, "3006"), get(logger, "5000:08", "u8"), get(logger, "5000:09")) == (1, 2, 0x12345678)


def test_a_cycle_stores_without_traffic(logger):
    set_up_file(logger, mode=2, interval=10)
    send(logger, "000#0120", "000#8020", gap=1.05)
    assert get(logger, "3006") == 10


@pytest.mark.parametrize("ring", [0, 0x55])
def test_the_limit_of_a_file(logger, ring):
    set_up_file(logger, mode=3, ring=ring, size=200)
    send(logger, "000#0120", *[f"220#{i:02X}" for i in range(1, 51)])
    slots = get(logger, "3006")
    assert 0 < slots < 50
    found = get(logger, "3004"), get(logger, "3003:01", "u8"), get(logger, "5000:08", "u8")
    assert found == ((50 % slots, 3, 50) if ring else (slots, 0x10, slots))
    assert (get(logger, "1003:01"), get(logger, "1001", "u8")) == (0x00016200, 0x81)

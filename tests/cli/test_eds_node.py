"""A virtual node made from an EDS. The expected frames are those of CiA 301."""

import shutil

import pytest

from harness import ROOT

DRIVE = (ROOT / "tests/cli/eds/drive.eds").read_text()
START, RESET, RESET_COMM, SYNC, PAUSE = "000#0109", "000#8109", "000#8209", "080#", "7FF#"
SAVE, LOAD = 0x65766173, 0x64616F6C
OFF = 0x80000000
VALUE, ACCESS, NO_OBJECT, NOT_MAPPABLE, TOO_LONG = 0x06090030, 0x06010000, 0x06020000, 0x06040041, 0x06040042


class Drive:
    def __init__(self, run, text=DRIVE, name="drive.eds"):
        self.run = run
        run("sim", "create", "net", run.write(name, text) + "@9")
        (run.folder / name).unlink()
        run.env["CANMEM_BUS"] = "sim:net"

    def timed(self, *frames, gap=0.01):
        """Sends the frames, and returns the others on the bus, each after its time in ms."""
        lines = [f"({1 + i * gap:.6f}) can0 {frame}\n" for i, frame in enumerate([*frames, PAUSE])]
        self.run("replay", self.run.write("in.log", "".join(lines)), "--trace", "out.log")
        rows = [line.split() for line in (self.run.folder / "out.log").read_text().splitlines()]
        start = float(rows[0][0].strip("()"))
        return [(1000 * (float(r[0].strip("()")) - start), r[2]) for r in rows if r[2] not in (*frames, PAUSE)]

    def answers(self, *frames, **options):
        return [frame for _, frame in self.timed(*frames, **options)]

    def aborts(self, *writes):
        """The abort code of each write, or 0."""
        answers = [bytes.fromhex(f[4:]) for f in self.answers(*writes) if f.startswith("589#")]
        return [0 if a[0] == 0x60 else int.from_bytes(a[4:], "little") for a in answers]

    def put(self, *writes):
        assert self.aborts(*writes) == [0] * len(writes)

    def get(self, index, sub=0):
        (answer,) = [f for f in self.answers(f"609#40{address(index, sub)}00000000") if f.startswith("589#4")]
        return int.from_bytes(bytes.fromhex(answer[12:]), "little")

    def set(self, *settings, **options):
        return self.run("sim", "set", "net", 9, *settings, **options)

    def reset(self, command=RESET):
        assert self.answers(command, gap=0.2) == ["709#00"]


def address(index, sub):
    return f"{index & 0xFF:02X}{index >> 8:02X}{sub:02X}"


def write(index, sub, value):
    """An expedited download that states no size."""
    return f"609#22{address(index, sub)}{value.to_bytes(4, 'little').hex().upper()}"


def changed(section, old, new, text=DRIVE):
    head, tail = text.split(f"[{section}]\n")
    assert old in tail.split("[")[0]
    return f"{head}[{section}]\n{tail.replace(old, new, 1)}"


@pytest.fixture
def drive(canmem):
    return Drive(canmem)


def test_access_rights_and_limits(drive):
    assert drive.answers("609#4000100000000000", "609#4007200000000000") == [
        "589#4300100092010200",
        "589#8007200001000106",
    ]
    writes = write(0x6041, 0, 1), write(0x2001, 0, 99), write(0x2001, 0, 5001), write(0x2002, 0, 0xFE0C)
    assert drive.aborts(*writes) == [0x06010002, 0x06090032, 0x06090031, 0]


def test_block_transfer(drive):
    assert drive.answers("609#A00020007F000000", "609#A300000000000000") == [
        "589#C600200004000000",
        "589#8141786973000000",
    ]


def test_second_sdo_channel_has_its_own_transfer(drive):
    assert drive.answers("649#4000100000000000") == []
    drive.put(write(0x1201, 1, 0x649), write(0x1201, 2, 0x5C9))
    assert drive.answers("649#4008100000000000", "609#4000100000000000") == [
        "5C9#410810000A000000",
        "589#4300100092010200",
    ]
    assert drive.answers("649#6000000000000000") == ["5C9#0054657374206472"]


def test_a_dcf_gives_the_stored_state_and_the_identity_falls_back(canmem):
    text = changed("2001", "PDOMapping", "ParameterValue=1234\nPDOMapping")
    drive = Drive(canmem, changed("1018sub2", "DefaultValue=0x00000402\n", "", text), "Drive.DCF")
    drive.reset()
    assert (drive.get(0x2001), drive.get(0x1018, 2)) == (1234, 0x402)
    drive.put(write(0x1011, 1, LOAD))
    drive.reset()
    assert drive.get(0x2001) == 1000


def test_a_file_that_is_no_eds_makes_no_folder(canmem):
    assert "x.eds" in canmem("sim", "create", "net", canmem.write("x.eds", "hello\n") + "@9", status=2).stderr
    assert not (canmem.folder / "net").exists()


def test_like_nodes_share_a_file_but_not_their_values(drive):
    drive.run("sim", "attach", "net", drive.run.write("again.eds", DRIVE) + "@10")
    assert len(list((drive.run.folder / "net").glob("*.eds"))) == 1
    assert drive.answers("60A#4000180100000000") == ["58A#430018018A010000"]


@pytest.mark.parametrize("area, kept", [(1, [7, 200, 5]), (2, [7, 1000, 1000]), (3, [0, 1000, 5])])
def test_only_what_is_stored_survives_a_power_cut(drive, area, kept):
    drive.put(write(0x100C, 0, 7), write(0x2001, 0, 200), write(0x6081, 0, 5), write(0x1010, area, SAVE))
    drive.run("sim", "power-cycle", "net")
    assert [drive.get(index) for index in (0x100C, 0x2001, 0x6081)] == kept
    assert drive.get(0x1010, area) == 1


def test_a_reset_of_communication_keeps_the_application(drive):
    drive.put(write(0x100C, 0, 7), write(0x2001, 0, 200))
    drive.reset(RESET_COMM)
    assert (drive.get(0x100C), drive.get(0x2001)) == (0, 200)


def test_restoring_waits_for_a_reset(drive):
    drive.put(write(0x2001, 0, 200), write(0x1010, 1, SAVE), write(0x1011, 1, LOAD))
    assert drive.aborts(write(0x1010, 1, LOAD), write(0x1011, 1, SAVE)) == [0x08000020] * 2
    assert drive.get(0x2001) == 200
    drive.reset()
    assert drive.get(0x2001) == 1000


def test_other_ways_to_store(drive):
    drive.set("store=preop")
    assert drive.aborts(write(0x1010, 1, SAVE), START, write(0x1010, 1, SAVE)) == [0, 0x08000022]
    drive.set("store=auto")
    drive.put(write(0x2001, 0, 200))
    drive.reset()
    assert (drive.get(0x2001), drive.get(0x1010, 1)) == (200, 3)


def test_remapping_rules(drive):
    steps = [
        (0x1800, 1, 0x190, VALUE),
        (0x1800, 3, 10, VALUE),
        (0x1A00, 0, 0, ACCESS),
        (0x1800, 2, 241, VALUE),
        (0x1400, 2, 253, VALUE),
        (0x1800, 1, OFF | 0x189, 0),
        (0x1A00, 1, 0x60640020, ACCESS),
        (0x1A00, 0, 0, 0),
        (0x1A00, 1, 0x55550010, NO_OBJECT),
        (0x1A00, 1, 0x20010010, NOT_MAPPABLE),
        (0x1A00, 1, 0x60410020, NOT_MAPPABLE),
        (0x1A00, 1, 0x00050008, NOT_MAPPABLE),
        (0x1A00, 2, 0x60640020, 0),
        (0x1A00, 3, 0x60810020, 0),
        (0x1A00, 0, 3, TOO_LONG),
        (0x1A00, 0, 5, TOO_LONG),
        (0x1A00, 0, 2, 0),
        *[(0x1800, 1, restricted, VALUE) for restricted in (0, 0x7F, 0x180, 0x581, 0x67F, 0x6E0, 0x701, 0x800)],
        (0x1800, 1, 0x20012345, 0),
        (0x1400, 1, OFF | 0x209, 0),
        (0x1600, 0, 0, 0),
        (0x1600, 1, 0x60410010, NOT_MAPPABLE),
    ]
    assert drive.aborts(*[write(*step[:3]) for step in steps]) == [step[3] for step in steps]
    assert drive.answers(START) == ["00012345#500200000000"]


def test_odd_defaults_are_accepted(canmem):
    text = changed("1A00sub1", "0x60410010", "0x20010010", changed("2001", "=1000", "=0"))
    drive = Drive(canmem, changed("1800sub1", "$NODEID+0x180", "0x101", text))
    drive.put(write(0x2001, 0, 0), write(0x1800, 1, OFF), write(0x1A00, 0, 0), write(0x1A00, 1, 0x20010010))
    drive.put(write(0x1A00, 0, 1), write(0x1800, 1, 0x101))


def test_bits_and_dummies(drive):
    fields = [0x00050008, 0x20040001, 0x60400007]
    drive.put(write(0x1400, 1, OFF), write(0x1600, 0, 0), *[write(0x1600, i + 1, f) for i, f in enumerate(fields)])
    drive.put(write(0x1600, 0, 3), write(0x1400, 1, 0x209))
    drive.answers(START, "209#FF0B")
    assert (drive.get(0x2004), drive.get(0x6040)) == (1, 5)


def test_pdos_work_only_while_operational(drive):
    assert drive.answers(SYNC, "209#0F00", "189#R2") == []
    assert drive.get(0x6040) == 0
    assert drive.answers(START, SYNC) == ["189#5002", "289#500200000000"]


def test_cyclic_and_acyclic_sync(drive):
    drive.put(write(0x1800, 2, 0), write(0x1801, 2, 3))
    assert drive.answers(START, SYNC, SYNC) == ["189#5002"]
    drive.set("6041=5")
    assert drive.answers(PAUSE) == []
    assert drive.answers(*[SYNC] * 4) == ["189#0500", "289#050000000000", "289#050000000000"]


@pytest.mark.parametrize("kind, answer", [(252, "189#5002"), (253, "189#0500"), (254, "189#0500")])
def test_remote_requests(drive, kind, answer):
    drive.put(write(0x1800, 2, kind))
    drive.answers(START, SYNC)
    drive.set("6041=5")
    assert drive.answers("189#R2") == [answer]
    drive.put(write(0x1800, 1, 0x40000189))
    assert drive.answers("189#R2") == []


def test_event_timer(drive):
    drive.put(write(0x1800, 5, 30))
    assert [time for time, _ in drive.timed(START, gap=0.1)] == pytest.approx([1, 31, 61, 91], abs=1)


def test_inhibit_time_delays_a_change(drive):
    drive.put(write(0x1800, 1, OFF), write(0x1800, 3, 550), write(0x1A00, 0, 0), write(0x1A00, 1, 0x60400010))
    drive.put(write(0x1A00, 0, 1), write(0x1800, 1, 0x189))
    times, frames = zip(*drive.timed(START, "209#0100", "209#0200", *["209#0200"] * 12))
    assert frames == ("189#0000", "189#0200")
    assert times[1] - times[0] == pytest.approx(55, abs=0.2)


def test_a_synchronous_rpdo_waits_for_sync(drive):
    drive.put(write(0x1401, 2, 1))
    drive.answers(START, "309#0F0078563412")
    assert drive.get(0x607A) == 0
    drive.answers(SYNC)
    assert drive.get(0x607A) == 0x12345678


def test_a_short_rpdo_is_an_error(drive):
    assert drive.answers(START, "209#0F") == ["189#5002", "089#1082110000000000"]
    assert drive.get(0x6040) == 0
    assert drive.answers("209#0F00FF") == ["089#0000000000000000"]


def test_heartbeat_consumer(drive):
    assert drive.aborts(write(0x1016, 1, 0x00010032), write(0x1016, 2, 0x00010064)) == [0, 0x06040043]
    assert drive.answers(START, gap=0.2) == ["189#5002"]
    assert drive.timed("701#05", gap=0.1) == [(pytest.approx(51.5, abs=1), "089#3081110000000000")]
    assert drive.answers("709#R1", "701#05") == ["709#7F", "089#0000000000000000"]


def test_lost_sync(drive):
    drive.put(write(0x1006, 0, 20_000))
    assert drive.timed(SYNC, gap=0.1) == [(pytest.approx(31.5, abs=1), "089#0081110000000000")]


def test_errors_and_their_history(drive):
    drive.set("emcy=0x2310")
    drive.set("emcy=0x4210")
    assert [drive.get(0x1001), *[drive.get(0x1003, sub) for sub in range(3)]] == [0x0B, 2, 0x4210, 0x2310]
    drive.set("emcy=none")
    assert drive.aborts(write(0x1003, 0, 1), write(0x1003, 0, 0), write(0x1014, 0, 0x90)) == [VALUE, 0, VALUE]
    assert [drive.get(0x1001), drive.get(0x1003), drive.get(0x1003, 1)] == [0, 0, 0]


def test_ignored_writes(drive):
    drive.set("ignore-writes=2001")
    drive.put(write(0x2001, 0, 200), write(0x2002, 0, 200))
    assert (drive.get(0x2001), drive.get(0x2002)) == (1000, 200)


def test_setting_objects(drive):
    assert drive.set("6041=5", "--dry-run").stdout == "Would set 6041:00 to 5 (now 592)\n"
    for bad in "6041=65536", "5555=1", "emcy=2310", "6041:0=5":
        drive.set("6041=7", bad, status=2)
    assert drive.get(0x6041) == 0x250
    assert drive.run.json("sim", "set", "net", 9, "1018:4=77", "6041=5")["settings"]["1018:04"] == "77"
    drive.reset()
    assert (drive.get(0x1018, 4), drive.get(0x6041)) == (77, 0x250)


def test_the_bus_produces_sync(drive):
    drive.put(write(0x1401, 2, 1))
    drive.answers(START, "309#0F0001000000")
    drive.run("sim", "set", "net", "bus", "sync=20ms")
    drive.run("sim", "advance", "net", "1010ms")
    assert drive.answers(PAUSE, gap=0.1) == [SYNC, "289#500200000000"] * 5
    drive.run("sim", "set", "net", "bus", "sync=off")
    assert drive.answers(PAUSE, gap=0.1) == []
    assert drive.get(0x607A) == 1


def test_the_version_1_sample(canmem):
    shutil.copytree(ROOT / "tests/samples/sim-v1/eds-node", canmem.folder / "net")
    canmem("-b", "sim:net", "-n", 9, "nmt", "reset", "--trace", "out.log")
    assert SYNC in canmem.frames("out.log")
    assert canmem("-b", "sim:net", "-n", 9, "sdo", "read", "2001", "--type", "u16").stdout == "200\n"

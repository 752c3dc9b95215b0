"""ifm's user-flash CSV. Expected bytes are put together here with struct."""

import struct
import unicodedata
import zlib

import pytest

TEXTS = [f"Öldruck {n} zu hoch" for n in range(1, 21)] + [f"Oil pressure {n} too high" for n in range(1, 21)]
HEADER = "#FileType=0\n#Name=Meldungen D/E\n#Version=V02.10.00\n"
MESSAGES = HEADER + "".join(f"{31 * n};{text};String(30);Text {n + 1:02}\n" for n, text in enumerate(TEXTS))
MESSAGE_BYTES = b"".join(text.encode("cp1252").ljust(31, b"\0") for text in TEXTS)


def compiled(canmem, contents, *options):
    return canmem("flash-csv", canmem.write("f.csv", contents), "-o", "-", *options, binary=True).stdout


def refusal(canmem, contents, *options):
    message = canmem("flash-csv", canmem.write("f.csv", contents), "-o", "f.bin", *options, status=2).stderr
    assert not (canmem.folder / "f.bin").exists()
    return message


def test_two_languages(canmem):
    report = canmem("flash-csv", canmem.write("f.csv", MESSAGES), "-o", "f.bin").stdout
    assert "Meldungen D/E" in report and "V02.10.00" in report and "1240 of 65536 bytes used" in report
    data = (canmem.folder / "f.bin").read_bytes()
    assert data == MESSAGE_BYTES and len(data) == 1240 and data.index(b"Oil pressure 1 ") == 620


def quoted(text):
    return "".join(";".join(f'"{cell}"' for cell in line.split(";")) + "\n" for line in text.splitlines())


VARIANTS = {
    "excel": MESSAGES.replace(HEADER, HEADER.replace("\n", ";;;\n")).replace("\n", "\r\n").encode("cp1252"),
    "bom": MESSAGES.encode("utf-8-sig"),
    "utf-16": MESSAGES.replace(";", "\t").encode("utf-16"),
    "decomposed": unicodedata.normalize("NFD", MESSAGES),
    "commas": "sep=,\n" + MESSAGES.replace(HEADER, HEADER.replace("\n", ",,,\n")).replace(";", ","),
    "all quoted": quoted(MESSAGES),
    "header spelling": MESSAGES.replace("#FileType=0", "# file TYPE = 0").replace("#Version", "#version"),
    "title and captions": "2024; all texts\n\n"
    + MESSAGES.replace(HEADER, HEADER + "Address;Text;Type;Comment\n# German\n"),
    "empty rows": MESSAGES.replace("\n", ";;;;\n;;;\n\n"),
    "blanks": MESSAGES.replace("\n31;", "\n 31 ;").replace(";String(30);", "; string (30) ;"),
    "no comments": MESSAGES.replace(HEADER, HEADER + "\n").replace(";Text ", "\n#"),
    "other order": HEADER + "".join(reversed(MESSAGES.splitlines(keepends=True)[3:])),
    "thousands": MESSAGES.replace("\n1209;", "\n1.209,00;"),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_a_file_as_people_save_it_gives_the_clean_result(canmem, name):
    assert compiled(canmem, VARIANTS[name]) == MESSAGE_BYTES
    report = canmem.json("flash-csv", "f.csv", "--map")
    assert (report["name"], report["version"], report["rows"]) == ("Meldungen D/E", "V02.10.00", 40)


@pytest.mark.parametrize(
    "cell, text",
    [
        ("  two  blanks ", "  two  blanks "),
        ('5" pipe', '5" pipe'),
        ('"Stop" now', '"Stop" now'),
        ('"Stop', '"Stop'),
        ('"a;b ""c"""', 'a;b "c"'),
        ('"two\r\nlines"', "two\nlines"),
        ("", ""),
        ("=1+1,234", "=1+1,234"),
        ("€" * 20, "€" * 20),
    ],
)
def test_text_is_literal(canmem, cell, text):
    data = compiled(canmem, f"#FileType=0\n0;{cell};String(20);\n21;next;String(4);\n")
    assert data == text.encode("cp1252").ljust(21, b"\0") + b"next\0"


def test_quotes_in_a_file_of_both_styles_are_reported(canmem):
    canmem.write("f.csv", '#FileType=0\n0;5" pipe;String(9);\n10;"Stop";String(9);\n')
    assert "f.csv:3: the quotes around this text are dropped" in canmem("flash-csv", "f.csv", "-o", "f.bin").stderr


NUMBERS = """#FileType={}
0;WAHR;BOOL;on
4;16#1234;WORD;Max. load
8;-2;SINT
12;1,5;REAL;gain
16;ab;String(2)
20;2#1010;UINT
24;-70000;DINT
28;255;BYTE
"""
NUMBER_VALUES = [1, 0x1234, -2, 1.5, b"ab", 10, -70000, 255]


def test_type_0_puts_each_value_at_its_address(canmem):
    parts = [struct.pack("<" + form, value) for form, value in zip("B H b f 3s H i B".split(), NUMBER_VALUES)]
    assert compiled(canmem, NUMBERS.format(0)) == b"".join(part.ljust(4, b"\xff") for part in parts[:-1]) + parts[-1]


@pytest.mark.parametrize("align, form", [(4, "<BxHbxxxf3sxHxxiB"), (2, "<BxHbxf3sxHiB"), (1, "<BHbf3sHiB")])
def test_type_1_is_laid_out_as_a_structure(canmem, align, form):
    assert compiled(canmem, NUMBERS.format(1), "--align", align) == struct.pack(form, *NUMBER_VALUES)


def test_map_lists_offsets_and_the_structure(canmem):
    canmem.env["CANMEM_BUS"] = "sim:nowhere"
    canmem.write("f.csv", "#FileType=1\n#Name=7 *) limits\n0;1;BYTE;on\n1;2;DWORD;Max. load *)\n2;x;String(3)\n")
    assert [(entry["offset"], entry["type"]) for entry in canmem.json("flash-csv", "f.csv", "--map")["map"]] == [
        (0, "BYTE"),
        (4, "DWORD"),
        (8, "STRING(3)"),
    ]
    assert canmem("flash-csv", "f.csv", "--map").stdout.endswith(
        "{attribute 'pack_mode' := '4'}\nTYPE User_7_limits_Flash :\nSTRUCT\n    on_at0 : BYTE;\n"
        "    Max_load_at4 : DWORD;\n    text_at8 : STRING(3);\nEND_STRUCT\nEND_TYPE\n"
    )
    canmem.write("f.csv", NUMBERS.format(0))
    assert "    gap_at1 : ARRAY[1..3] OF BYTE;\n" in canmem("flash-csv", "f.csv", "--map").stdout


@pytest.mark.parametrize(
    "saved_as, charset, text",
    [("utf-8", "windows-1251", "Стоп"), ("cp1251", "CP1251", "Стоп"), ("cp1252", "UTF-8", "Öl")],
)
def test_another_charset(canmem, saved_as, charset, text):
    contents = f"#FileType=0\n0;{text};String(4);\n".encode(saved_as)
    assert compiled(canmem, contents, "--charset", charset) == text.encode(charset).ljust(5, b"\0")


@pytest.mark.parametrize("charset", ["klingon", "UTF-16", "ASCII//TRANSLIT"])
def test_a_charset_that_cannot_serve(canmem, charset):
    assert "--charset" in refusal(canmem, MESSAGES, "--charset", charset)


@pytest.mark.parametrize(
    "row, message",
    [
        ("10;12345;String(4);", "takes 5 bytes, but its type holds 4"),
        ("10;Стоп;String(9);", "U+0421, which Windows-1252 lacks"),
        ("4;x;String(1);", "overlaps line 2"),
        ("10;256;BYTE;", "outside 0..255"),
        ("10;2;BOOL;", "outside 0..1"),
        ("10;16#FFFF;INT;", "outside -32768..32767"),
        ("10;1,234;REAL;", "--decimal"),
        ("10;;WORD;", "missing"),
        ("10;a;b;String(9);", "needs quotes"),
        ("10;x;String;", "no type"),
        ("10;1;LREAL;", "no type"),
        ("10;x", "no type"),
        ("ten;x;String(9);", "address: "),
        ("#REF!;x;String(9);", "address: "),
        ("#####;x;String(9);", "address: "),
        ("#N/A;x;String(9);", "address: "),
        ("-1;x;String(9);", "address: "),
        ('10;"x', "a quote is not closed"),
        ("65536;1;BYTE;", "needs 65537 bytes of memory, but there are 65536"),
        ("4294967295;1;DWORD;", "past the limit"),
        ("#Name=" + "n" * 21, "at most 20"),
        ("#Version=" + "1" * 13, "at most 12"),
        ("#FileType=1", "twice"),
        ("#Nmae=x", "a header is"),
    ],
)
def test_a_bad_row_is_refused_with_its_place(canmem, row, message):
    error = refusal(canmem, f"#FileType=0\n0;ok;String(4);\n{row}\n")
    assert "\nf.csv:3: " in error and message in error


@pytest.mark.parametrize(
    "contents, message",
    [
        ("#FileType=2\n0;1;BYTE\n", "f.csv:1: the file type is 0 or 1"),
        ("#FileType=0\n", "no rows"),
        ("#FileType=0\nO;1;BYTE\n", "f.csv:2: address"),
    ],
)
def test_a_bad_file_is_refused(canmem, contents, message):
    assert message in refusal(canmem, contents)


def test_options_of_the_other_kind_are_refused(canmem):
    assert "--image" in refusal(canmem, MESSAGES, "--image", "c.img")
    assert "#FileType" in refusal(canmem, "a;b\n1;2\n")
    assert "being read" in canmem("flash-csv", canmem.write("f.csv", MESSAGES), "-o", "f.csv", status=2).stderr


def test_size_sets_the_memory(canmem):
    assert len(compiled(canmem, "#FileType=0\n65536;1;BYTE\n", "--size", "128KiB")) == 65537


@pytest.fixture
def network(canmem):
    canmem("sim", "create", "net", "controller@127", "cr3101@32")
    canmem.env.update(CANMEM_BUS="sim:net", CANMEM_NODE="127")
    canmem.write("f.csv", MESSAGES)
    return canmem


def test_onto_the_controller(network):
    network("flash-csv", "f.csv", "--dry-run", "--trace", "t")
    assert not network.sdo_writes("t", 127)
    assert "1240 of 65536 bytes used" in network("flash-csv", "f.csv").stdout
    assert int(network("sdo", "read", "1F56:02").stdout) == zlib.crc32(MESSAGE_BYTES)
    assert network("sdo", "read", "1F50:02", "-o", "-", binary=True).stdout == MESSAGE_BYTES


def test_too_much_for_the_controller(network):
    network("flash-csv", network.write("big.csv", "#FileType=0\n65536;1;BYTE\n"), "--trace", "t", status=2)
    assert not network.sdo_writes("t", 127)


def test_a_logger_takes_no_user_flash(network):
    network("flash-csv", "f.csv", "-n", 32, "--trace", "t", status=6)
    assert not network.sdo_writes("t")

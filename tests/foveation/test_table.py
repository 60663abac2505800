import numpy as np
import openpyxl
import pytest

from bsq import BsqError
from bsq.foveation import jnd_thresholds, read_jnd_table, write_jnd_table
from tests.support.command import run

from .clips import lumas_of

HEADER = "eccentricity,vertical,horizontal,jnd"
VALUES = np.arange(256).reshape(4, 8, 8) + 0.5
ROWS = [f"{e},{i},{j},{value}" for (e, i, j), value in np.ndenumerate(VALUES)]
TEXT = "\n".join([HEADER, *ROWS]) + "\n"


@pytest.fixture
def table(tmp_path):
    return tmp_path / "jnd.csv"


def test_a_written_table_is_read_back_exactly(table):
    write_jnd_table(table, jnd_thresholds(2160))
    assert np.array_equal(read_jnd_table(table), jnd_thresholds(2160))


@pytest.mark.parametrize(
    "saved",
    [
        TEXT.encode(),
        TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT.replace(",", "\t").encode("utf-16"),
        ("Schwellen für 4K\n\n" + TEXT.replace(",", ";").replace(".", ",")).encode("cp1252"),
        "\n".join(
            [
                "Eccentricity (°), Vertical, Horizontal, JND",
                "-,-,-,levels",
                *reversed(ROWS),
                "# measured in May",
            ]
        ).encode(),
        "\n".join(",".join(["x", *line.split(",")[::-1]]) for line in TEXT.split()).encode(),
    ],
    ids=["plain", "windows", "unicode text", "german", "typed", "other columns"],
)
def test_a_table_is_read_however_it_was_saved(table, saved):
    table.write_bytes(saved)
    assert np.array_equal(read_jnd_table(table), VALUES)


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("1,234.5", 1234.5),
        ("1.234.567,25", 1234567.25),
        ("1\u00a0234,5", 1234.5),
        ("12 345", 12345),
        ("1.234", 1.234),
    ],
)
def test_thousands_are_read_where_their_separator_is_clear(table, written, value):
    table.write_text(TEXT.replace("0,1,2,10.5", f'0,1,2,"{written}"'), encoding="utf-8")
    assert read_jnd_table(table)[0, 1, 2] == value


def test_a_workbook_is_read(tmp_path):
    book = openpyxl.Workbook()
    for row in [HEADER.split(","), *([*place, value] for place, value in np.ndenumerate(VALUES))]:
        book.active.append(row)
    book.save(tmp_path / "jnd.xlsx")
    assert np.array_equal(read_jnd_table(tmp_path / "jnd.xlsx"), VALUES)


def test_the_dc_rows_may_be_left_out(table):
    table.write_text("\n".join([HEADER, *(row for row in ROWS if row[1:6] != ",0,0,")]))
    assert np.array_equal(read_jnd_table(table).reshape(4, 64)[:, 1:], VALUES.reshape(4, 64)[:, 1:])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (",jnd", ",limit", "no row has the headings eccentricity, vertical, horizontal, jnd"),
        ("horizontal,jnd", "jnd,jnd", "row 1: no column is called horizontal"),
        ("0,1,2,10.5\n", "", "no row for eccentricity 0, vertical 1, horizontal 2$"),
        ("0,1,2,10.5", "0,1,2,", "row 12: jnd is empty"),
        ("0,1,2,10.5", "0,1,2,-1", "row 12: jnd is -1, not a plain number of at least 0"),
        ("0,1,2,10.5", "0,1,2,nan", "row 12: jnd is nan"),
        ("0,1,2,10.5", "0,1,2,10,5", "row 12 has more cells than the header"),
        ("0,1,2,10.5", '0,1,2,"1,234"', "row 12: 1,234 may have a thousands separator"),
        ("0,1,2,10.5", "0,8,2,10.5", "row 12: vertical is 8, not a whole number from 0 to 7"),
        ("0,1,2,10.5", "0.5,1,2,10.5", "row 12: eccentricity is 0.5"),
        (
            "0,1,2,10.5",
            "0,1,1,10.5",
            "row 12: eccentricity 0, vertical 1, horizontal 1 has another jnd in row 11",
        ),
    ],
)
def test_a_fault_is_named_with_its_row(table, old, new, cause):
    table.write_text(TEXT.replace(old, new))
    with pytest.raises(BsqError, match=cause):
        read_jnd_table(table)


def test_a_saved_table_repeats_the_run(clip, table, tmp_path):
    first, second = tmp_path / "first.y4m", tmp_path / "second.y4m"
    assert run("foveate", clip, first, "--distance", 60, "--strength", 2, "--save-jnd", table).exit_code == 0
    assert np.array_equal(read_jnd_table(table), jnd_thresholds(48, 60))
    assert run("foveate", clip, second, "--jnd", table, "--strength", 2).exit_code == 0
    assert np.array_equal(lumas_of(first), lumas_of(second))


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("--distance", "a table or a distance"),
        ("--y4m", "is also an input"),
        ("--save-jnd", "is also an input"),
    ],
)
def test_a_table_is_neither_overruled_nor_replaced(clip, out, table, option, cause):
    table.write_text(TEXT)
    result = run("foveate", clip, out, "--jnd", table, option, 3 if option == "--distance" else table)
    assert result.exit_code == 2
    assert cause in " ".join(result.stderr.split())
    assert table.read_text() == TEXT

"""The one reader: every ordinary form gives the clean result, and nothing ends in a traceback."""

import csv
import io
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from salmon_cli import limits
from salmon_cli.config import Layout
from salmon_cli.errors import InputError, Problems
from salmon_cli.inputs.files.table import Table
from tests.helpers import loaded, project, refusal, salmon, series

NAMES = ["Lærdalselva", "Elliðaár", "Dee, Wales", 'The "Bush"', "No", "a;b", "None", "1984"]
HEADER = ["river", "year", "stock"]


def read(content, name="table.csv", **layout):
    if content is not None:
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    problems = Problems()
    table = Table.read(Path(name), Layout(**layout), HEADER, problems)
    columns = table.text("river"), table.years(), table.numbers("stock")
    problems.raise_any()
    return table, *columns


def workbook(name, sheets):
    sheets = {
        title: [[*row, *[""] * (4 - len(row))] for row in rows] for title, rows in sheets.items()
    }
    if name.endswith(".xls"):
        book = xlwt.Workbook()
        for title, rows in sheets.items():
            sheet = book.add_sheet(title)
            for (i, j), cell in np.ndenumerate(np.array(rows, object)):
                sheet.write(i, j, cell)
        book.save(name)
    else:
        with pd.ExcelWriter(name) as writer:
            for title, rows in sheets.items():
                pd.DataFrame(rows).to_excel(writer, sheet_name=title, header=False, index=False)


@st.composite
def sheets(draw):
    """Clean rows; the cells of a sheet that shows them; and each clean row's number there."""
    stocks = st.one_of(st.none(), st.integers(1, 10**9).map(lambda n: n / 100))
    rows = st.tuples(st.sampled_from(NAMES), st.integers(1975, 2025), stocks)
    clean = draw(st.lists(rows, min_size=1, max_size=6))
    spelt = draw(st.sampled_from([str, str.upper, str.title, " {} ".format]))
    missing = draw(st.sampled_from(["", "NA", "n/a", "#N/A", "NaN", "-", "NULL"]))
    left = draw(st.sampled_from([None, "empty", "index"]))
    cells = [["Stock, by river and year"], []] * draw(st.booleans())
    cells.append([""] * bool(left) + [spelt(name) for name in HEADER])
    numbers = []
    for index, (river, year, stock) in enumerate(clean):
        cells += [[""] * 3] * draw(st.integers(0, 1))
        first = {None: [], "empty": [""], "index": [index]}[left]
        cells.append([*first, f" {river} ", year, missing if stock is None else stock])
        numbers.append(len(cells))
    return clean, cells, numbers


def assert_clean(result, clean, numbers):
    table, rivers, years, stocks = result
    stocks = [None if np.isnan(stock) else stock for stock in stocks]
    assert list(zip(rivers, years, stocks, strict=True)) == clean
    assert table.rows.tolist() == numbers


@settings(max_examples=300)
@given(
    sheets(),
    st.sampled_from(",;\t"),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), (" ", ","), ("\xa0", ",")]),
    st.booleans(),
)
def test_any_text_form_reads_back_the_same(sheet, delimiter, end, encoding, marks, year_as_float):
    def text(cell):
        if isinstance(cell, float):
            return f"{cell:,.2f}".translate({ord(","): marks[0], ord("."): marks[1]})
        return f"{cell}{marks[1]}0" if year_as_float and isinstance(cell, int) else cell

    clean, cells, numbers = sheet
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter, lineterminator=end).writerows(map(text, r) for r in cells)
    assert_clean(read(file.getvalue().encode(encoding)), clean, numbers)


@pytest.mark.parametrize("name", ["book.xlsx", "book.xls", "book.ods"])
@settings(max_examples=25)
@given(sheet=sheets())
def test_any_workbook_reads_back_the_same(name, sheet):
    clean, cells, numbers = sheet
    workbook(name, {"Notes": [["Read me"]], "Data": cells})
    assert_clean(read(None, name), clean, numbers)


def test_two_possible_sheets_need_a_choice():
    workbook("book.xlsx", {"Old": [HEADER, ["A", 2000, 1]], "New": [HEADER, ["A", 2000, 2]]})
    with pytest.raises(InputError, match="`sheet: Old`"):
        read(None, "book.xlsx")
    assert read(None, "book.xlsx", sheet="new")[3] == read(None, "book.xlsx", sheet="2")[3] == [2]


def test_1_234_is_settled_by_the_other_numbers_or_the_config():
    text = "river;year;stock\nA;2000;1,234\n"
    with pytest.raises(InputError, match=r"row 2, column 'stock'.*`decimal: point`"):
        read(text)
    assert read(text, decimal="comma")[3][0] == read(text + "A;2001;0,5")[3][0] == 1.234
    assert read(text, decimal="point")[3][0] == read(text + "A;2001;1,234,567")[3][0] == 1234


def test_another_code_page_is_not_guessed():
    content = b"river,year,stock\n" + "Печора".encode("cp1251") + b",2000,1\n"
    with pytest.raises(InputError, match="`encoding: "):
        read(content)
    assert read(content, encoding="cp1251")[1] == ["Печора"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rows of data"),
        ("river,year,stock\nA,2000,1,5\nA,2001,2\n", "row 2: more cells than the header"),
        ('river,year,stock\n"A,2000,1\nA,2001,2\n', "quotation mark"),
        ("river,year,stock,Stock\nA,2000,1,2\n", "columns 3 and 4 are all called"),
        ("river,year,stok\nA,2000,1\n", "Did you mean 'stok'"),
        ("river,year,stock\nA,2000,-999\n", "`missing: -999`"),
        ("river,year,stock\nA,2000,<5\n", "'<5' is not a number"),
        ("river,year,stock\nA,2000,1e999\n", "outside the range"),
        ("river,year,stock\nA,2000.5,1\n", "whole number"),
        (b"PK\x03\x04 cut short", "cannot be opened as a workbook"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\xff\xfe\x01\x02", "not a text file"),
    ],
)
def test_unreadable_tables(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_note_below_the_table_is_pointed_out():
    (warning,) = read("river,year,stock\nA,2000,1\nSource: the trust\n")[0].warnings
    assert "row 3" in warning and "only a note" in warning


def test_one_needed_column_is_never_suggested_for_another():
    config = project("year,trapped,marked,recaptured_marked\n2000,5,5,1", model="cmr-independent")
    assert "no column 'recaptured_unmarked'. Its columns" in refusal("validate", config)


def test_all_problems_are_reported_at_once_with_spreadsheet_rows():
    text = "Title\n\nriver,year,stock,recruits,latitude\nTay,2000,1,2,56\nTay,2000,1,2,57\n"
    text += "Tweed,2001,0,2,55\nTwed,2002,1,x,55\nTweeed,2003,1,2,55\n"
    config = project(text, tables={"rivers": "river\nTay\nTweed\n"}, covariates=["latitude"])
    message = refusal("validate", config)
    for words in (
        "5 problems",
        "rows 4 and 5, column 'year': 'Tay' has the year 2000 more than once",
        "rows 4 and 5, column 'latitude' (Tay): 'latitude' varies within a river",
        "row 6, column 'stock': stock is zero or negative",
        "row 7, column 'recruits': 'x' is not a number",
        "row 8, column 'river': 'Tweeed' is not in the rivers table. Did you mean 'Tweed'?",
    ):
        assert words in message


def test_rows_left_out_are_counted_and_listed():
    table = series()
    table.loc[[0, 5], "stock"], table.loc[7, "recruits"], table.loc[20, "river"] = (
        np.nan,
        0,
        "RIVER  2",
    )
    result = salmon("validate", project(table, data={"nonpositive": "drop"}))
    assert "93 observations from 8 monitored rivers" in result.out
    assert "(stock is missing): rows 2 and 7" in result.out and "2 rows left out" in result.err
    assert "(recruits is zero or negative): row 9" in result.out


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (lambda t: t.iloc[8:], "Short series, with fewer than 6 years: River 1 (4)"),
        (lambda t: t.assign(stock=t.stock**0.01), "Little contrast in stock"),
        (lambda t: t.assign(recruits=t.stock / 2), "Below replacement"),
        (lambda t: t.iloc[:60], "Too few rivers for the covariates"),
    ],
)
def test_doubtful_data_get_a_warning(change, warning):
    assert "Warning" not in salmon("validate", project(covariates=["latitude"])).err
    assert warning in salmon("validate", project(change(series()), covariates=["latitude"])).err


def test_recruits_in_another_unit_are_refused():
    assert "different units" in refusal(
        "validate", project(series().eval("recruits = stock / 3e3"))
    )


@pytest.mark.parametrize("limit", ["FILE_BYTES", "ROWS", "CELLS", "RIVERS", "MONITORED_RIVERS"])
def test_limits(limit, monkeypatch):
    monkeypatch.setattr(limits, limit, 5)
    assert "the limit of" in refusal("validate", project())


def test_workbooks_that_would_unpack_or_spread_too_far_are_refused_unread(monkeypatch):
    with zipfile.ZipFile("book.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", '<c r="XFD1048576"><v>1</v></c>' + " " * 9000)
    with pytest.raises(InputError, match="spans more than"):
        read(None, "book.xlsx")
    monkeypatch.setattr(limits, "UNPACKED_WORKBOOK_BYTES", 5000)
    with pytest.raises(InputError, match="unpacks to more"):
        read(None, "book.xlsx")


ODD_CELLS = [
    "",
    "NA",
    "0",
    "-1",
    "1e-30",
    "1e30",
    "inf",
    "1,5",
    "52°N",
    '"',
    "é",
    "\n",
    "1984",
    "A",
]
CELLS = st.one_of(st.sampled_from(ODD_CELLS), st.text(max_size=4))
TABLES = {
    "ricker-prevost": series(3, 2).astype(str),
    "cmr-hierarchical": pd.DataFrame(
        [[2000, 9, 1, 7, 3, 2], [2001, 5, 0, 5, 0, 0]],
        columns=[
            "year",
            "trapped",
            "removed",
            "marked",
            "recaptured_marked",
            "recaptured_unmarked",
        ],
    ),
}


def spoilt(table, changes):
    rows = [list(table), *table.astype(str).to_numpy().tolist()]
    for i, j, cell in changes:
        rows[i % len(rows)][j % len(rows[0])] = cell
    return "\n".join(map(",".join, rows))


CHANGES = st.lists(st.tuples(st.integers(0, 6), st.integers(0, 5), CELLS), max_size=5)


@pytest.mark.parametrize("model", TABLES)
@settings(max_examples=200)
@given(changes=CHANGES)
@pytest.mark.slow
def test_a_spoilt_table_is_refused_or_gives_stan_finite_numbers(model, changes):
    ricker = {"covariates": ["latitude"], "data": {"units": "total"}} if "ricker" in model else {}
    config = project(spoilt(TABLES[model], changes), model=model, **ricker)
    if salmon("validate", config, status=None).status != 2:
        data = loaded(config).stan_data()
        assert all(np.isfinite(value).all() for name, value in data.items() if "prior" not in name)


@settings(max_examples=60)
@given(CHANGES)
def test_spoilt_rivers_and_eggs_never_end_in_a_traceback(changes):
    table = {"river": ["Dee", "New"], "year": 2000, "eggs": 1e7, "eggs_cv": 0.1}
    table |= {"latitude": 53, "wetted_area_m2": 6e6, "same_river": ["yes", ""]}
    Path("t.csv").write_bytes(spoilt(pd.DataFrame(table), changes).encode())
    for command in (["predict"], ["assess", "t.csv", "--no-plots"]):
        assert salmon(*command, "--rivers", "t.csv", status=None).status in (0, 2)


@settings(max_examples=200)
@given(st.sampled_from([b"", b"river,year,stock\n", b"\xff\xfe", b"\xd0\xcf\x11\xe0"]), st.binary())
def test_arbitrary_bytes_are_read_or_refused_by_name(start, rest):
    try:
        assert len(read(start + rest)[1]) > 0
    except InputError as error:
        assert "table.csv" in str(error)

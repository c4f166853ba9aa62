"""Merged cells, several sheets and several tables. The data in tests/cases are invented."""

import re
from pathlib import Path

import openpyxl
import pytest
import xlwt

from salmon_cli.config import Layout
from salmon_cli.errors import InputError
from salmon_cli.inputs.files.grid import Wanted
from salmon_cli.inputs.files.opening import sheets_with
from tests.helpers import loaded, refusal, salmon
from tests.inputs.test_agency_files import CASES, FORMATS, eggs, rewrite, two_sheets
from tests.inputs.test_tables import HEADER, read, workbook

CONFIG = Path("mine/config.yaml")
BROODS = [["year", "S", "R"], *([2000 + n, 10 + n, 30 + n] for n in range(8))]


def merged(name, rows, *ranges):
    """Each range is (top, left, bottom, right), from 0. In .ods, its text must be unique."""
    if name.endswith(".xls"):
        book = xlwt.Workbook()
        sheet = book.add_sheet("New")
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                sheet.write(i, j, cell)
        sheet.merged_ranges.extend(
            (top, bottom, left, right) for top, left, bottom, right in ranges
        )
        return book.save(name)
    workbook(name, {"New": rows})
    for top, left, bottom, right in ranges:
        if name.endswith(".ods"):
            spans = f'table:number-rows-spanned="{bottom - top + 1}" '
            spans += f'table:number-columns-spanned="{right - left + 1}"'
            cell = f"(<table:table-cell) ([^>]*><text:p>{rows[top][left]}<)"
            rewrite(name, "content.xml", cell, rf"\1 {spans} \2")
        else:
            book = openpyxl.load_workbook(name)
            book["New"].merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
            book.save(name)


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize(
    ("cells", "place"),
    [((1, 2, 2, 2), "rows 2 and 3"), ((1, 2, 1, 3), "row 2")],
    ids=["down", "across"],
)
def test_a_merged_number_is_refused_by_cell(name, cells, place):
    merged(name, [[*HEADER, "other"], ["A", 2000, 757, ""], ["A", 2001, "", 1]], cells)
    with pytest.raises(InputError, match=f"{place}, column 'stock': one number is merged"):
        read(None, name)


@pytest.mark.parametrize("name", FORMATS)
def test_merging_that_hides_no_number_is_harmless(name):
    rows = [
        [1999, "", "", "", ""],
        [*HEADER, "", "unused"],
        ["Tay", 2000, 757, "", 33],
        ["", 2001, 44, "", ""],
        ["", "", "", "", ""],
        ["Dee", 2000, 55, "", 1],
    ]
    title, header, river, unused = (0, 0, 0, 4), (1, 2, 1, 3), (2, 0, 4, 0), (2, 4, 3, 4)
    merged(name, rows, title, header, river, unused, (2, 2, 2, 3), (3, 2, 4, 2))
    _, rivers, _, stock = read(None, name)
    assert (rivers, stock.tolist()) == (["Tay", "Tay", "Dee"], [757, 44, 55])


def test_a_catch_merged_over_two_weeks():
    salmon("init", "mine", "--from", CASES / "merged_catch/weeks.xlsx", status=2)
    CONFIG.write_text(CONFIG.read_text().replace("\ntraps:\n", "\ntraps: 1\n"))
    assert "rows 6 and 7, column 'u2': one number is merged" in refusal("validate", CONFIG)


def test_init_does_not_pass_over_a_column_that_is_all_merged():
    merged("b.xlsx", [["BY", "S", "R"], *BROODS[1:]], (1, 0, 8, 0))
    assert "column 'BY': one number is merged" in refusal("init", "mine", "--from", "b.xlsx")


def test_init_asks_which_sheet_and_its_hints_work():
    file = CASES / "sheet_not_asked/rivers.xlsx"
    one, both = re.findall("`(--sheet.*?)`", refusal("init", "mine", "--from", file))
    assert not CONFIG.exists()
    for folder, hint, names in (("a", one, ["Alder"]), ("b", both, ["Alder", "Birch"])):
        said = salmon("init", folder, "--from", file, *hint.replace('"', "").split()).err
        data = loaded(f"{folder}/config.yaml").data
        assert data.names == names and len(data.stock) == 19 + len(names)
        assert data.stock[0] == 3030 and "column A seems to hold years" in said


def test_one_table_among_other_sheets_needs_no_choice():
    notes = [["Name", "Meaning"], ["S", "spawners"], ["R", "recruits"]]
    workbook("Tay.xlsx", {"Notes": notes, "Empty": [], "Data": BROODS})
    salmon("init", "mine", "--from", "Tay.xlsx")
    assert loaded(CONFIG).data.names == ["Tay"]


def test_a_sheet_with_a_question_or_of_another_kind_is_asked_about():
    runs = [["year", "spawners", "run", "age 4"], *([*row, 1] for row in BROODS[1:])]
    workbook("b.xlsx", {"Broods": BROODS, "Runs": runs})
    message = refusal("init", "mine", "--from", "b.xlsx")
    assert "Broods and Runs" in message and "take them all" not in message


def test_sheets_of_one_name_in_two_workbooks():
    for name in ("Tay.xlsx", "Dee.xlsx"):
        workbook(name, {"Upper": BROODS, "Lower": BROODS})
    salmon("init", "mine", "--from", "Tay.xlsx", "Dee.xlsx", "--sheet=2")
    assert loaded(CONFIG).data.names == ["Tay Lower", "Dee Lower"]


def test_the_sheets_with_a_table_are_the_visible_ones():
    two_sheets("b.xlsx", [HEADER, ["A", 2000, 1]])
    assert sheets_with(Path("b.xlsx"), Layout(), Wanted([{"year"}, {"stock"}])) == ["New"]
    assert sheets_with(Path("b.xlsx"), Layout(), Wanted([{"year"}, {"eggs"}])) == []


def test_a_range_reaches_across_spacer_columns():
    file = CASES / "range_hint/lines.xlsx"
    message = refusal("init", "mine", "--from", file)
    assert "`--range A1:G9` (or A12:G20)" in message and "problems" not in message
    _, years, runs = eggs(file, range="A1:G9", columns={"eggs": "Run"})
    assert years == [*range(2001, 2016, 2)] and (runs[0], runs[-1]) == (1961, 2215)


@pytest.mark.parametrize(
    ("text", "ranges"),
    [
        ("year,,eggs\n2000,,1\nTotal,,1\nyear,,eggs\n2001,,2", ["A1:C2", "A4:C5"]),
        ("year,eggs\n2000,1\nyear,eggs\n2001,2\nTotal,2\n2002,3", ["A1:B2"]),
        ("year,,eggs,,year,eggs\n2000,,1,,2001,2", ["A1:C2", "E1:F2"]),
        ("year,eggs,eggs,,year,age\n2000,1,2,,2001,2", []),
    ],
)
def test_only_ranges_that_read_are_offered(text, ranges):
    Path("t.csv").write_text(text)
    with pytest.raises(InputError) as refused:
        eggs(Path("t.csv"))
    assert re.findall(r"[A-Z]\d:[A-Z]\d", str(refused.value)) == ranges
    assert [eggs(Path("t.csv"), range=cells)[2] for cells in ranges] == [[1], [2]][: len(ranges)]

"""Files as agencies save them. The data in tests/cases are invented."""

import re
import struct
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

from salmon_cli.config import Layout
from salmon_cli.errors import InputError, Problems
from salmon_cli.inputs.config_file import config_from_dict
from salmon_cli.inputs.files.numbers import measured_argument
from salmon_cli.inputs.files.table import Table, by_flag
from salmon_cli.models import load_model
from salmon_cli.runs.saved_inputs import save_inputs
from tests.helpers import ROOT, loaded, project, refusal, salmon, series
from tests.inputs.test_tables import HEADER, read, workbook

CASES = ROOT / "tests" / "cases"
FORMATS = ["book.xlsx", "book.xls", "book.ods"]
SPAWNERS = {"eggs": ["Spawners"]}


def eggs(source, **layout):
    problems = Problems()
    source = CASES / source if isinstance(source, str) else source
    table = Table.read(source, Layout(**layout), ["year", "eggs"], problems, by_flag)
    found = table.years().tolist(), table.numbers("eggs").tolist()
    problems.raise_any()
    return table, *found


def rewrite(name, part, pattern, replacement):
    with zipfile.ZipFile(name) as archive:
        parts = {entry: archive.read(entry) for entry in archive.namelist()}
    text, changes = re.subn(pattern, replacement, parts[part].decode(), count=1)
    assert changes
    with zipfile.ZipFile(name, "w") as archive:
        for entry, content in (parts | {part: text}).items():
            archive.writestr(entry, content)


def two_sheets(name, rows, cell=None):
    """A hidden sheet, then the rows, with a formula or an error in place of the text CELL."""
    old = [HEADER, ["A", 2000, 99]]
    if name.endswith(".xls"):
        book = xlwt.Workbook()
        for title, lines in (("Old", old), ("New", rows)):
            sheet = book.add_sheet(title)
            sheet.visibility = int(title == "Old")
            for (i, j), value in np.ndenumerate(np.array(lines, object)):
                if value == "CELL" and cell.startswith("#"):
                    sheet.row(i).set_cell_error(j, cell + "!" * (cell == "#N/A"))
                else:
                    sheet.write(i, j, xlwt.Formula("2*3") if value == "CELL" else value)
        return book.save(name)
    workbook(name, {"Old": old, "New": rows})
    if name.endswith(".xlsx"):
        book = openpyxl.load_workbook(name)
        book["Old"].sheet_state = "veryHidden"
        for each in (c for row in book["New"] for c in row if c.value == "CELL"):
            each.value = cell
        return book.save(name)
    style = '<style:style style:name="h" style:family="table">'
    style += '<style:table-properties table:display="false"/></style:style>'
    styles = f"<office:automatic-styles>{style}</office:automatic-styles>"
    rewrite(name, "content.xml", "<office:automatic-styles/>", styles)
    rewrite(name, "content.xml", 'table:name="Old"', r'\g<0> table:style-name="h"')
    if cell:
        stored = f' office:value-type="float" office:value="0"><text:p>{cell}</text:p>'
        new = f'<table:table-cell table:formula="of:=2*3"{stored if cell[0] == "#" else ">"}'
        rewrite(name, "content.xml", "<table:table-cell [^>]*><text:p>CELL</text:p>", new)


def test_a_hidden_sheet_is_neither_read_nor_offered():
    with pytest.raises(InputError, match=r"\(sheet 'Eggs'\) has no column 'eggs'"):
        eggs("hidden_sheet/only_hidden_fits.xlsx")
    result = salmon(
        "assess", CASES / "hidden_sheet/both_fit.xlsx", "--limit=1e6", "--no-plots", "--window=3"
    )
    assert "Bush is graded poor" in result.out


@pytest.mark.parametrize("name", FORMATS)
def test_only_its_name_finds_a_hidden_sheet(name):
    two_sheets(name, [HEADER, ["A", 2000, 1]])
    table, *_, stock = read(None, name)
    assert stock == [1] == read(None, name, sheet="1")[3] == read(None, name, sheet="2")[3]
    assert table.notices == [f"Read the sheet 'New' of {name}."]
    table, *_, stock = read(None, name, sheet="old")
    assert stock == [99] and "hidden sheet 'Old'" in table.notices[0]


def test_a_number_that_hidden_sheets_let_mean_two_tabs_is_refused():
    sheets = {title: [HEADER, ["A", 2000, n]] for n, title in enumerate(["Old", "Final", "Draft"])}
    workbook("three.xlsx", sheets)
    book = openpyxl.load_workbook("three.xlsx")
    book["Old"].sheet_state = "hidden"
    book.save("three.xlsx")
    assert [read(None, "three.xlsx", sheet=n)[3] for n in "13"] == [[1], [2]]
    with pytest.raises(InputError, match="'Final' if they count, and 'Draft' if they do not"):
        read(None, "three.xlsx", sheet="2")
    with pytest.raises(InputError, match="has no sheet '0'"):
        read(None, "three.xlsx", sheet="0")


@pytest.mark.parametrize("name", ["err.xlsx", "err.xls", "formula.xlsx"])
def test_failed_cells_are_not_missing_years(name):
    message = refusal("assess", CASES / "error_cells" / name)
    assert "column 'eggs'" in message and re.search("spreadsheet's error|no stored value", message)
    assert eggs("error_cells/unused_column.xlsx")[2] == [4e6, 4e6, 1e5, 1e5, 1e5]


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize(("cell", "why"), [("#REF!", "'#REF!' is a"), ("=2*3", "a formula has no")])
@pytest.mark.parametrize("column", range(4))
def test_a_failed_cell_is_refused_in_any_column_that_is_used(name, cell, why, column):
    header, row = [*HEADER, "use"], ["A", 2001, 2, 1]
    two_sheets(name, [header, ["A", 2000, 1, 1], [*row[:column], "CELL", *row[column + 1 :]]], cell)
    with pytest.raises(InputError, match=f"row 3, column '{header[column]}': {why}"):
        read(None, name, keep={"use": "1"})
    if column == 3:
        assert read(None, name)[3].tolist() == [1, 2]


@pytest.mark.parametrize("name", FORMATS)
def test_not_available_is_missing_as_in_text(name):
    two_sheets(name, [HEADER, ["A", 2000, "CELL"]], "#N/A")
    assert np.isnan(read(None, name)[3][0])


def test_what_a_formula_has_stored():
    def stored(attribute, value):
        two_sheets("b.xlsx", [HEADER, ["A", 2000, "CELL"]], "=2*3")
        cell = f'<c r="C2"{attribute}><f>2*3</f><v>{value}</v></c>'
        rewrite("b.xlsx", "xl/worksheets/sheet2.xml", '<c r="C2".*?</c>', cell)
        return read(None, "b.xlsx")[3][0]

    assert stored("", 6) == 6 and np.isnan(stored(' t="str"', ""))
    with pytest.raises(InputError, match="no stored value"):
        stored("", 0)  # in a workbook that asks to be calculated on opening
    two_sheets("b.xls", [HEADER, ["A", 2000, "CELL"]], "=2*3")
    content, empty = Path("b.xls").read_bytes(), b"\3\0\0\0\0\0\xff\xff"
    assert read(content.replace(empty, struct.pack("<d", 6)), "b.xls")[3] == [6]
    with pytest.raises(InputError, match="'#DIV/0!'"):
        read(content.replace(empty, b"\2\0\7\0\0\0\xff\xff"), "b.xls")


def test_errors_in_text_files_trap_counts_and_rivers():
    counts = "year,trapped,marked,recaptured_marked,recaptured_unmarked\n2000,5,5,#BEZUG!,1"
    assert "row 2, column 'recaptured_marked'" in refusal(
        "validate", project(counts, model="cmr-independent")
    )
    Path("r.csv").write_text("river,latitude\n#REF!,50\nB,#NAME?\n")
    assert refusal("predict", "--rivers", "r.csv").count("spreadsheet's error") == 2


def test_one_stock_is_named_by_the_config_or_the_file():
    case = CASES / "one_stock_no_river_column"
    assert loaded(case / "config.yaml").data.names == ["brood"]
    assert "taken as 'brood'" in salmon("validate", case / "config.yaml").err
    assert loaded(project(case / "brood.csv", data={"river": "Tay"})).data.names == ["Tay"]
    assert "has no use" in refusal("validate", project(data={"river": "Tay"}))


@pytest.mark.parametrize("columns", [["Lieu", "year"], ["Lieu"]])
def test_several_rivers_under_another_header_are_not_taken_as_one(columns):
    table = series().rename(columns={"river": "Lieu"})[[*columns, "stock", "recruits"]]
    assert "has no column 'river'" in refusal("validate", project(table))


def saved(model):
    save_inputs(Path("saved"), model.file, model.provenance.tables, False, "")
    return loaded("saved/config.yaml").data


def test_a_list_of_files():
    case = CASES / "two_files"
    model, both = loaded(case / "config.yaml"), [case / "ashwater.csv", case / "corrow.csv"]
    assert model.data.names == saved(model).names == ["Ashwater", "Corrow"]
    assert model.data.stock.tolist() == pd.concat(map(pd.read_csv, both)).stock.tolist()
    assert len(model.provenance.hashes) == 2
    twice = project(data={"observations": [str(both[0])] * 2})
    assert "'Ashwater' is in both" in refusal("validate", twice)


@pytest.mark.parametrize(
    ("years", "kept"),
    [
        ("2001-2002", [2001, 2002]),
        ("2002-", [2002, 2003]),
        ("-2001", [2000, 2001]),
        (["2000", "2003–"], [2000, 2003]),
    ],
)
def test_a_range_of_years(years, kept):
    text = "river,year,stock\n" + "".join(f"A,{year},1\n" for year in range(2000, 2004))
    assert read(text, keep={"year": years})[2].tolist() == kept
    with pytest.raises(InputError, match=r"row 6.*'2002\*' is not a year"):
        read(text + "A,2002*,1", keep={"year": years})


def test_ranges_of_years_in_configs_and_flags():
    assert loaded(CASES / "year_range/config.yaml").data.year.tolist() == [*range(2003, 2013)]
    file = CASES / "error_cells/err.xlsx"
    assert (
        "graded good"
        in salmon("assess", file, "--limit=1e6", "--keep=year=-2020", "--no-plots").out
    )
    with pytest.raises(InputError, match="no row has the value '-1'"):
        read("river,year,stock,flag\nA,2000,1,-2", keep={"flag": "-1"})


def test_a_column_per_river_is_offered_and_read():
    with pytest.raises(InputError, match="`--column-per-river`"):
        eggs("one_column_per_river/counts.csv")
    table, years, counts = eggs("one_column_per_river/counts.csv", column_per_river=True)
    found = dict(zip(zip(table.text("river"), years, strict=True), counts, strict=True))
    wide = pd.read_csv(CASES / "one_column_per_river/counts.csv", index_col=0)
    assert found == wide.unstack().dropna().to_dict()
    assert "Brightling (row 3)" in table.warnings[0]
    for header, message in (
        ("Dee", "row 1, column 'Dee': 'x'"),
        ("Total", "not look like a river"),
    ):
        with pytest.raises(InputError, match=message):
            eggs(pd.DataFrame({"year": [1, 2], "Tay": 5, header: [1, "x"]}), column_per_river=True)


def test_broods_with_two_columns_per_river():
    text = "year,Tay S,Tay R,S_North Esk,R_North Esk\n2000,1,2,3,4\n2001,5,6,7,8"
    layout = {"column_per_river": True, "columns": {"stock": "S", "recruits": "R"}}
    data = loaded(project(text, data=layout)).data
    assert data.names == ["Tay", "North Esk"] and data.recruits.tolist() == [2, 6, 4, 8]


def test_one_of_two_tables_on_a_sheet():
    name = "agency_workbook/counts.xlsx"
    with pytest.raises(InputError, match=r"pick one with `--range A3:B8`\.$"):
        eggs(name, columns=SPAWNERS)
    for cells in ("A3:B8", "a:b", "$A$3:$B"):
        table, years, counts = eggs(name, columns=SPAWNERS, range=cells)
        assert (years, counts) == ([*range(2016, 2021)], [4100, 2200, 5300, 3900, 4700])
    assert re.search("rows 10 and 11: left out as remarks.*Counter flooded", table.warnings[0])
    assert "numbers go on" in eggs(name, columns=SPAWNERS, range="A3:B7")[0].warnings[0]


def test_tables_one_below_the_other():
    text = "river;year;stock\nA;2000;1\n\nriver;year;stock\nB;2000;2\n"
    with pytest.raises(InputError, match=r"`range: A1:C2`.*or A4:C5"):
        read(text)
    assert read(text, range="A4:C5")[1] == ["B"]


@pytest.mark.parametrize("row", ["B,2001,2", "B,2001*,<5", "B,,ca. 500", "#REF!,#REF!,#REF!"])
def test_data_below_an_empty_row_are_never_remarks(row):
    try:
        assert read(f"river,year,stock\nA,2000,1\n\n{row}\n\nNotes, in, four, cells\n")[1] == [
            "A",
            "B",
        ]
    except InputError as error:
        assert "row 4" in str(error)


def test_a_bare_name_below_an_empty_row_is_a_river():
    Path("r.csv").write_text("river,latitude\nTay,56\n\nNorth Esk,\n\nSource: the trust\n")
    table = Table.read(Path("r.csv"), Layout(), ["river"], Problems())
    assert table.text("river") == ["Tay", "North Esk"] and "row 6" in table.warnings[0]


def test_a_dataframe_is_read_as_its_file_is():
    frame = pd.DataFrame({"Eggs": pd.array([5, None, 7], "Int64"), "year": [2000, 2001, 2002]})
    assert eggs(frame.set_index("year"))[1:] == (
        [2000, 2001, 2002],
        pytest.approx([5, np.nan, 7], nan_ok=True),
    )
    with pytest.raises(InputError, match="the DataFrame, row 2, column 'eggs': 'inf'"):
        eggs(frame.assign(Eggs=[1, 2, np.inf]).iloc[1:])


def test_a_dictionary_with_dataframes_is_a_config():
    table = series()
    data = {"observations": table, "units": "density", "keep": {"year": range(2000, 2010)}}
    content = {"model": "ricker-prevost", "data": data, "sampler": {"seed": np.int64(3)}}
    model = load_model(config_from_dict(content, {}))
    assert (
        model.data.stock.tolist()
        == saved(model).stock.tolist()
        == table.stock[table.year < 2010].tolist()
    )
    with pytest.raises(InputError, match=r"^config: `data.observations.shet` is not a known key"):
        config_from_dict(content | {"data": {"observations": {"file": table, "shet": 1}}}, {})


def test_a_measure_whose_point_could_separate_thousands():
    with pytest.raises(InputError, match=r"1250 if it does, or 1\.2500"):
        measured_argument("1.250", "x")
    assert [measured_argument(x, "x") for x in ("1.2500", 1.125, "0.250")] == [1.25, 1.125, 0.25]
    assert measured_argument("52.125", "latitude", latitude=True) == 52.125


def test_a_stray_full_stop_in_a_name_is_pointed_out():
    table = series(["Tay", "Tay.", "North Esk"])
    assert "nearly the same: 'Tay' / 'Tay.'. If" in salmon("validate", project(table)).err


def test_a_column_of_remarks_is_no_river():
    frame = pd.DataFrame({"year": [2000], "Tay": 5, "Remarks": "checked"})
    assert eggs(frame, column_per_river=True)[0].text("river") == ["Tay"]


def test_a_large_xls_file_is_searched_to_its_end():
    two_sheets("b.xls", [HEADER, *[["A", 2000, 1.5]] * 3000, ["A", 2001, "CELL"]], "#REF!")
    with pytest.raises(InputError, match="row 3002, column 'stock'"):
        read(None, "b.xls")

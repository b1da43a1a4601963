import datetime
import io
import zipfile

import openpyxl
import pytest

from gamesec import load_network

HEADER = ["Source", "Target", "Weight"]
LINKS = [HEADER, [1, "007", 1.234], ["007", 1.0, "0,5"]]
EDGES = {("1", "007"): 1.234, ("007", "1"): 0.5}


def workbook(change=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(book)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def with_sheet_xml(content, old, new):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(file, "w") as target:
        assert old in source.read("xl/worksheets/sheet1.xml")
        for name in source.namelist():
            part = source.read(name)
            target.writestr(name, part.replace(old, new) if "sheet1" in name else part)
    return file.getvalue()


def test_numbers_text_titles_and_margins(files):
    assert files.edges("a.xlsx", workbook(Links=LINKS)) == EDGES
    moved = [["Site 2"], [], *([None, *row] for row in LINKS)]
    assert files.edges("misnamed.csv", workbook(Links=moved)) == EDGES


def test_a_label_is_what_the_cell_shows(files):
    def pad(book):
        book["Links"]["A2"].number_format = "000"

    content = workbook(pad, Links=[HEADER, [7, 7, 1]])
    assert files.edges("a.xlsx", content, directed=True) == {("007", "7"): 1}


def test_choosing_the_sheet(files):
    assert files.edges("a.xlsx", workbook(Cover=[["Read me"]], Links=LINKS)) == EDGES
    two = workbook(**{"2023": [HEADER, ["A", "B", 1]], "2024": LINKS})
    assert "'2023', '2024'; set sheet" in files.refusal("a.xlsx", two)
    assert files.edges("a.xlsx", two, sheet=2024, warns="'2023' looks like links") == EDGES
    assert "no sheet 'x'" in files.refusal("a.xlsx", two, sheet="x")


@pytest.mark.filterwarnings("error")
def test_links_and_nodes_in_one_workbook(files):
    nodes = [["Node", "Threshold"], [1, 0.5], ["007", 2]]
    path = files.write("a.xlsx", workbook(Nodes=nodes, Links=LINKS))
    assert dict(load_network(path, node_table=path).nodes(data="threshold")) == {"1": 0.5, "007": 2}


def test_a_matrix_behind_a_cover_sheet(files):
    content = workbook(Cover=[["Read me"]], A=[[None, "a", "b"], ["a", None, 2], ["b", 3]])
    assert files.edges("a.xlsx", content) == {("b", "a"): 2, ("a", "b"): 3}


def test_a_wrong_stated_range_hides_no_rows(files):
    content = with_sheet_xml(workbook(Links=LINKS), b'ref="A1:C3"', b'ref="A1:B2"')
    assert files.edges("a.xlsx", content) == EDGES


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([datetime.date(2024, 1, 2), "B", 1], "label 2024-01-02 00:00:00 is stored as a date"),
        (["A", "B", datetime.date(2024, 5, 1)], "stored as a date"),
        (["A", "B", "=1+1"], "row 2: the formula '=1+1' has no saved value"),
        (["A", "#REF!", 1], "spreadsheet error"),
        (["A", "B", True], "'TRUE' is not a number"),
    ],
)
def test_cells_that_a_spreadsheet_has_changed(files, row, message):
    assert message in files.refusal("a.xlsx", workbook(Links=[HEADER, row]))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "b">]><worksheet', "entities"),
        (b"<sheetData>", b"<a>" * 100 + b"<sheetData>", "levels of nesting"),
        (b'<row r="3"', b'<row r="999999999"', "rows in a sheet"),
        (b"<v>1.234</v>", b"<v>x</v>", "not a readable xlsx"),
    ],
    ids=["entities", "nesting", "far row", "bad number"],
)
def test_hostile_or_damaged_sheets(files, old, new, message):
    assert message in files.refusal("a.xlsx", with_sheet_xml(workbook(Links=LINKS), old, new))


@pytest.mark.parametrize(
    ("saved", "weight"),
    [(b"<f>1+1</f><v>2</v>", 2), (b"<f>1+1</f><v />", None), (b"<f>1+1</f><v>0</v>", None)],
    ids=["saved", "openpyxl", "xlsxwriter"],
)
def test_a_formula_in_a_matrix(files, saved, weight):
    content = workbook(A=[[None, "a", "b"], ["a", None, 9], ["b", 3]])
    content = with_sheet_xml(content, b"<v>9</v>", saved)
    if weight is None:
        assert "row 2, column 'b': the formula '=1+1'" in files.refusal("a.xlsx", content)
    else:
        assert files.edges("a.xlsx", content)["b", "a"] == weight


def test_a_formula_whose_saved_value_is_empty_text(files):
    content = workbook(A=[[None, "a", "b"], ["a", 9, 2], ["b", 3]])
    content = with_sheet_xml(content, b't="n"><v>9</v>', b't="str"><f>""</f><v></v>')
    assert files.edges("a.xlsx", content) == {("b", "a"): 2, ("a", "b"): 3}


def test_an_unsaved_formula_matters_only_where_it_is_read(files):
    rows = [[*HEADER, "cost"], *([*row, "=C2*2"] for row in LINKS[1:]), [None, None, "=SUM(C:C)"]]
    assert files.edges("a.xlsx", workbook(Links=rows)) == EDGES
    assert "formula '=A2'" in files.refusal("a.xlsx", workbook(Links=[*LINKS, ["=A2", "B", 1]]))
    bare = workbook(Links=[["A", "B", "=1"], ["B", "A", "=2"], ["B", "C", "=2"], ["C", "A", 1]])
    assert "formula '=1'" in files.refusal("a.xlsx", bare)


def test_a_pandapower_workbook_is_never_read_in_part_unasked(files):
    sheets = {"bus": [["name"], ["a"]], "line": [["from_bus", "to_bus"], [0, 1], [1, 0]]}
    content = workbook(**sheets, switch=[["bus", "element"], [1, 2]])
    assert "'switch' too; save the grid with to_json" in files.refusal("a.xlsx", content)
    assert len(files.edges("a.xlsx", content, sheet="line", warns="Only the lines")) == 2
    assert len(files.edges("a.xlsx", workbook(**sheets, trafo=[["hv_bus", "lv_bus"]]))) == 2


def ring(*labels):
    ends = zip(labels, [*labels[1:], labels[0]], strict=True)
    return [["from_bus", "to_bus"], *map(list, ends)]


NAMED = ring("North", "South", "East", "West")
NUMBERED = ring(1, 2, 3, 4, 5)


@pytest.mark.parametrize(
    ("lines", "other"),
    [
        (NUMBERED, [["name", "hv_bus", "lv_bus", "sn_mva"], ["T1", 1, 9, 40]]),
        (NUMBERED, [["As of", 2024], [], ["Bus (HV)", "HV node", "LV node"], [None, 8, 9]]),
        (NUMBERED, [["Bus A", "Bus B"], [8, 9]]),
        (NUMBERED, [["Von", "Nach"], [1, 9]]),
        (NUMBERED, [["id", "OS", "US", "MVA"], [1, 1, 3, 40], [2, 2, 5, 63]]),
        (NUMBERED, [["Feeding bus", "kV", "Fed bus"], [1, 110, 3]]),
        (NUMBERED, [[1, 3, 0.5], [2, 4, 0.1]]),
        (NAMED, [["Primary", "Secondary"], ["North", "Mill"]]),
        (NAMED, [["Côté 1", "MVA", "Autre"], ["North", 40, "East"], ["South", 40, "West"]]),
        (NAMED, [["North", "East"]]),
        (NAMED, [[None, "North", "East"], ["North", 0, 1], ["East", 1, 0]]),
        (NAMED, [[0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [1, 0, 0, 0]]),
    ],
)
@pytest.mark.parametrize("sheet", [None, "Lines"])
def test_another_sheet_of_links_is_a_warning(files, lines, other, sheet):
    content = workbook(Transformers=other, Lines=lines)
    edges = files.edges("a.xlsx", content, sheet=sheet, warns="'Transformers' looks like links")
    assert edges == {(str(source), str(target)): 1 for source, target in lines[1:]}


@pytest.mark.parametrize(
    ("lines", "other"),
    [
        (NUMBERED, [["bus_i", "type", "area"], [1, 3, 1], [2, 1, 2], [3, 2, 1]]),
        (NUMBERED, [["Bus", "Bus type", "P", "Q"], [1, 3, 2, 1], [2, 1, 4, 3]]),
        (NUMBERED, [["Id", "degree", "class"], *([k, 2, 1] for k in range(1, 6))]),
        (ring(*range(1, 201)), [["Id", "degree", "class"], *([k, 2, 1] for k in range(1, 201))]),
        (NUMBERED, [[None, "p_mw", "q_mvar"], [1, 2, 0.5], [2, 3, 0.1]]),
        (NUMBERED, [["std_type", "vn_hv_kv", "vn_lv_kv"], ["40 MVA", 110, 20]]),
        (NUMBERED, [["name", "hv_bus", "lv_bus"]]),
        (NAMED, [["Id", "Label", "x1", "x2"], ["North", "North", 0, 1], ["East", "East", 1, 0]]),
        (NAMED, [["Author", "A. Smith"], ["Checked", "North"]]),
    ],
)
def test_a_sheet_of_something_else_is_no_warning(files, lines, other):
    assert len(files.edges("a.xlsx", workbook(Other=other, Lines=lines))) == len(lines) - 1


def test_a_hidden_sheet_of_links_is_a_warning(files):
    def hide(book):
        book["Old"].sheet_state = "hidden"

    assert files.edges("a.xlsx", workbook(hide, Links=LINKS, Old=NAMED), warns="'Old'") == EDGES


def test_links_beside_a_matrix_are_a_warning(files):
    content = workbook(A=[[None, "a", "b"], ["a", None, 2], ["b", 3]], Pumps=[["b", "a"]])
    assert len(files.edges("a.xlsx", content, sheet="A", warns="'Pumps' looks like links")) == 2


def test_a_damaged_sheet_that_is_not_asked_for_is_a_warning(files):
    content = with_sheet_xml(workbook(Bad=LINKS, Links=LINKS), b"<v>1.234</v>", b"<v>x</v>")
    assert files.edges("a.xlsx", content, sheet="Links", warns="'Bad' could not be") == EDGES

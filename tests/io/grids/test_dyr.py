"""DYR files, as people write them."""

from pathlib import Path

import pytest

from gamesec.errors import InputError
from gamesec.io.grids.dyr import read_dyr

TWINS = Path(__file__).parents[2] / "plants" / "twins"
MACHINE = ("7", "GENCLS", "1", ("4.2", "0"))


def contents(text):
    return [record[:4] for record in read_dyr(text)]


@pytest.mark.parametrize("name", ["bare_names", "commas", "comments", "lines", "quoted_ids"])
def test_twins_have_the_records_of_the_plain_file(name):
    rows = [line.split() for line in (TWINS / "plain.dyr").read_text().splitlines()]
    expected = [(row[0], row[1].strip("'"), row[2], tuple(row[3:-1])) for row in rows]
    assert contents((TWINS / f"dyr_{name}.dyr").read_text()) == expected


@pytest.mark.parametrize(
    "text",
    [
        "7 'GENCLS' 1 4.2 0",
        "007,'gencls ',,4.2,0,/USRWHT",
        "7'GENCLS'1 4.2 0/",
        "7 ’GENCLS’ ’1’ 4.2 0 /",
        "7, 'GENCLS', 1,\n4.2\n, 0 /",
        "@! the owner's\n# data\n% of\n! 2019\n7 'GENCLS' 1 4.2 0 / it's 1/2\n//\nQ\n",
        "7 'GENCLS' 1\n@! H, D\n4.2 @! the rotor's\n# 2 values\n0\n/\n0 /",
        "/7 'GENROU' 1 8 0.03\n  0.4 0.05 /\n7 'GENCLS' 1 4.2 0 /",
        "// 7 'SEXS' 1 0.2 8\n7 'GENCLS' 1\n4.2 0 /",
    ],
)
def test_one_record_written_in_many_ways(text):
    assert contents(text) == [MACHINE]


def test_an_empty_field_keeps_its_place_and_a_record_knows_its_line():
    (record,) = read_dyr("/ title\n\n3 'SEXS' g1 0.2,,\n,'x y', 5 /")
    assert record == ("3", "SEXS", "G1", ("0.2", "", "", "x y", "5"), 3)


def test_records_that_name_no_machine():
    assert contents("Line 'Toggle' Line_8 2.0 /\n0 'IEELAL' * 1 0 /") == [
        ("Line", "TOGGLE", "LINE_8", ("2.0",)),
        ("0", "IEELAL", "*", ("1", "0")),
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("5 'USRMDL' G1 'MyGov' 5 0\n2 'PLANT' /", ("MYGOV", "G1", ("5", "0", "2", "PLANT"))),
        ("5 'USRLOD' * 'CMLDBLU2' 12 1 /", ("CMLDBLU2", "*", ("12", "1"))),
        ("5 'USRBUS' 'PLNTBU1' 504 0 /", ("PLNTBU1", "1", ("504", "0"))),
    ],
)
def test_a_users_model_has_its_own_name(text, expected):
    assert contents(text) == [("5", *expected)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n7 'GENCLS' 1 4.2 0\n8 GENCLS 1 3 0 /", "line 2: no slash .* line 3"),
        ("7 'GENCLS' 1 4.2 /\n0.1 0.2 0.3 /", "line 2: a record starts with .*'0.1 0.2 0.3'"),
        ("7 'GENCLS' 1 4.2 0 /\n8 'GENCLS'", "line 2: a record starts with"),
        ("7 'GENCLS 1 4.2 0 /", "line 1: a quote is not closed"),
    ],
)
def test_a_damaged_file_gets_its_line_and_its_cause(text, message):
    with pytest.raises(InputError, match=message):
        read_dyr(text)

"""The revisions and the spellings of a RAW file, and damaged ones."""

import itertools
import random
import re
from dataclasses import replace
from pathlib import Path

import pytest

from gamesec.errors import InputError
from gamesec.io.grids.dyr import read_dyr
from gamesec.io.grids.raw import read_raw
from gamesec.plants.grid.admittance import admittance_matrix

TWINS = Path(__file__).parents[2] / "plants" / "twins"


def twin(name):
    return (TWINS / f"{name}.raw").read_text()


def without_revision(text):
    return "0, 100" + text[text.index("\n") :]


def without_comments(text):
    return re.sub(" / END.*", "", text)


def revision_26():
    """Revision 23's branches, under the buses and the loads of revision 30."""
    new = twin("revision_30").partition("0 / END OF GENERATOR")[0].replace("100, 30", "100, 26")
    return new + "".join(twin("revision_23").partition("0 / END OF GENERATOR")[1:])


def revision_29():
    return twin("revision_30").replace("100, 30", "100, 29").replace("0, 100, '',", "0, '',")


def revision_28():
    text = revision_29().replace("100, 29", "100, 28").replace("0, '',", "0,")
    return text.replace("0 / END OF VSC DC LINE DATA\n", "")


PLAIN = twin("plain")
REVISIONS = {number: twin(f"revision_{number}") for number in (23, 30, 31, 32, 34, 35)}
REVISIONS |= {26: revision_26(), 28: revision_28(), 29: revision_29(), 33: PLAIN}


def assert_is_the_plain_grid(text):
    found = read_raw(text)
    plain = read_raw(PLAIN)
    assert [bus[:3] for bus in found.buses] == [bus[:3] for bus in plain.buses]
    assert found.loads == plain.loads
    assert found.generators == plain.generators
    assert abs(admittance_matrix(found) - admittance_matrix(plain)).max() < 1e-12
    return " ".join(found.notes)


@pytest.mark.parametrize("revision", REVISIONS)
def test_each_revision_stated_or_not_with_comments_or_none(revision):
    text = REVISIONS[revision]
    assert_is_the_plain_grid(text)
    assert_is_the_plain_grid(without_comments(text))
    assert "states no revision" in assert_is_the_plain_grid(without_revision(text))
    assert_is_the_plain_grid(without_comments(without_revision(text)))


@pytest.mark.parametrize("revision", [26, 30])
def test_revision_27_may_have_either_form_of_transformer(revision):
    assert_is_the_plain_grid(REVISIONS[revision].replace(f"100, {revision}", "100, 27", 1))


def test_records_that_are_plainly_of_another_revision_are_read_as_such():
    notes = assert_is_the_plain_grid(REVISIONS[30].replace("100, 30", "100, 33", 1))
    assert "states revision 33, and its records were read as of 29 or 30" in notes


SPELLINGS = {
    **{name: twin(name) for name in ("raw_blanks", "raw_comments", "raw_defaults", "raw_names")},
    "metered end": twin("metered_end"),
    "column headings": "@!IC,SBASE\n" + PLAIN.replace("DATA\n", "DATA\n@! I,'ID\n\n,,,\n"),
    "empty titles": PLAIN.replace("A SMALL GRID\nMADE UP", "\n"),
    "titles like data": PLAIN.replace("A SMALL GRID\nMADE UP", "0\nQ"),
    "apostrophe": PLAIN.replace("'BUS 3'", "'O'HARE'"),
    "no quotes": PLAIN.replace("'", ""),
    "Fortran's exponent": PLAIN.replace("0.1497", ".1497D+00"),
    "extended names": PLAIN.replace("3, 4, '1'", "'BUS 3       230.00', '-BUS 4 230', '1'"),
    "early Q": PLAIN.partition("0 / END OF SWITCHED")[0] + "Q\nthe end",
    "no Q": PLAIN.removesuffix("Q\n"),
    "sections left out": re.sub("0 / END OF (AREA|VSC|ZONE).*\n", "", PLAIN),
    "one comment throughout": re.sub("END OF .*", "END OF BUS DATA", PLAIN),
    "34 in the form of 33": PLAIN.replace("100, 33", "100, 34", 1),
    "a switched shunt of 31": PLAIN.replace("4, 0, 0, 1, 1.1", "4, 0, 1.1"),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_other_spellings_need_no_note(name):
    assert assert_is_the_plain_grid(SPELLINGS[name]) == ""


def test_a_section_that_the_comments_show_to_be_left_out():
    text = re.sub(".*\n0 / END OF FIXED.*\n", "", PLAIN)
    plain = read_raw(PLAIN)
    assert read_raw(text) == replace(plain, shunts=plain.shunts[1:])


@pytest.mark.parametrize(
    ("old", "new", "note"),
    [
        (", 1, 60\n", "\n", "no frequency, so 60 Hz"),
        ("'1', 1, 1, 1, 0, 0, 2", "'1', 1, 0, 1, 0, 0, 2", "CZ is 0.*line 22 "),
        ("1.02, 0, 277", "1.02, 77, 277", "IREG is no listed bus.*line 17 "),
        ("33, 0, 0", "33, 4, 0", "table is missing.*lines 24, 28, 32 "),
        ("3, 4, '2'", "4, 3, '1'", "Branches with the buses and the identifier.*line 20 "),
        ("3, 4, '2'", "3, 9, '1', 0, 1,,,,,,,,, 0\n3, 4, '2'", "not listed was left out.*line 20 "),
        ("\nQ", "\n1, 2, 3\nQ", "after the last section were not read.*line 49 "),
    ],
)
def test_what_is_assumed_gets_a_note(old, new, note):
    assert re.search(note, assert_is_the_plain_grid(PLAIN.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0, 100, 33", "1, 100, 33", "line 1 .*only changes"),
        ("0, 100, 33", "0, 100, 36", "line 1 .*revision is 36"),
        ("0, 100, 33", "0, -100, 33", "line 1 .*SBASE must be above 0"),
        ("MADE UP", "MADE UP\nBY US", "line 4 .bus data.: I must be a number, not 'BY'"),
        ("5, 'BUS 5'", "4, 'BUS 5'", "line 8 .*bus 4 is listed twice"),
        ("'BUS 5', 69, 1", "'BUS 5', 69, 7", "line 8 .*IDE must be one of"),
        ("'BUS 5'", "'BUS 5", "line 8: a quote is not closed"),
        ("105.0324", "nan", "line 10 .load data.: PL must be a number, not 'nan'"),
        ("105.0324", "1e999", "line 10 .*PL is too large"),
        ("3, 4, '2'", "3, 9, '2'", "line 20 .*J names the unknown bus 9"),
        (", 0.1824,", ",,", "line 20 .*X is missing"),
        ("0.9, 33, 0, 0, 0, 0\n1, 0\n0 /", "0.9\n0 /", "line 30 .*ends before the last line"),
        ("0 / END OF LOAD DATA\n", "", "line 14: .*no line 0 has ended the load data"),
        ("0 / END OF GENERATOR DATA\n", "", "line 20: .*no line 0 has ended the generator data"),
    ],
)
def test_a_damaged_file_gets_its_line_and_its_cause(old, new, message):
    with pytest.raises(InputError, match=message):
        read_raw(PLAIN.replace(old, new))


@pytest.mark.parametrize("text", [PLAIN, without_comments(PLAIN), REVISIONS[23]], ids=len)
def test_no_cut_loses_equipment_in_silence(text):
    whole = read_raw(text)
    for length in range(1, len(text), 7):
        try:
            cut = read_raw(text[:length])
        except InputError as error:
            assert str(error).startswith("line ")
        else:
            assert cut.branches == whole.branches
            assert cut.shunts == whole.shunts or "cut short" in " ".join(cut.notes)


@pytest.mark.parametrize("revision", [23, 30, 33, 35])
@pytest.mark.parametrize("spell", [str, without_comments])
def test_no_lost_or_doubled_section_end_loses_equipment_in_silence(revision, spell):
    lines = spell(REVISIONS[revision]).split("\n")
    whole = read_raw("\n".join(lines))
    ends = [place for place, line in enumerate(lines) if line.partition(" /")[0] == "0"]
    for place, copies in itertools.product(ends, (0, 2)):
        try:
            found = read_raw(
                "\n".join(lines[:place] + [lines[place]] * copies + lines[place + 1 :])
            )
        except InputError as error:
            assert str(error).startswith("line ")
        else:
            assert found == whole or found.notes != whole.notes or found.unsupported, place


PIECES = [*"\n ,'\"/Q@", "", "0", "-1", "2", "3", "1e20", "1e-20", "1e-300", "nan", "²", "\n0\n"]
CONVERTERS = (
    PLAIN.replace(
        "0 / END OF TWO",
        "'A',1,5,100,400,0,2\n3,2,20,5,0.1,8,230,0.7,1\n4,2,20,15,0.1,8,230,0.7,1\n0 / END OF TWO",
    )
    .replace("0 / END OF VSC", "'B',1,1\n3,1,1,100,1,9,1,9\n4,2,2,50,0.9,9,1,9\n0 / END OF VSC")
    .replace("0 / END OF IMP", "1,0.9,2,1.1,3\n0 / END OF IMP")
    .replace("33, 0, 0", "33, 1, 0")
    .replace("0 / END OF FACTS", "'C',3,0,1,0,0,1,50\n0 / END OF FACTS")
    .replace("0 / END OF GNE", "'D','M',1,3,1,0,0\n1,1,3\n0.5\n0 / END OF GNE")
    .replace("'1', 1, 1, 1, 0, 0, 2", "'1', 3, 3, 2, 900, 0.01, 2")
)


@pytest.mark.parametrize("rounds", [100, pytest.param(5000, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("read", "text"),
    [
        *((read_raw, text) for text in (CONVERTERS, twin("three_winding_in_kv"))),
        *((read_raw, without_revision(REVISIONS[number])) for number in (23, 26, 35)),
        (read_dyr, (TWINS / "dyr_comments.dyr").read_text()),
    ],
    ids=["converters", "three windings", "23", "26", "35", "dyr"],
)
def test_only_input_errors_come_out(read, text, rounds):
    read(text)
    draw = random.Random(rounds)
    for _ in range(rounds):
        parts = re.split(r"([,\s]+)", text)
        for _ in range(draw.choice([1, 2, 5])):
            parts[draw.randrange(len(parts))] = draw.choice(PIECES)
        try:
            read("".join(parts))
        except InputError as error:
            assert re.match(r"line \d+", str(error))
            assert str(error).isprintable()

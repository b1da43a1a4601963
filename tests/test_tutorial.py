"""Runs the code blocks of the tutorials and of two reference pages, as they are written.

The command and the Python run in this process, which saves loading the libraries for each block.
"""

import re
import shlex
import subprocess
from pathlib import Path

import pytest

DOCS = Path(__file__).parent.parent / "docs"


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", (DOCS / page).read_text("utf-8"), re.M | re.S)


def python_in(page):
    return "".join(code for language, code in blocks(page) if language == "python")


def squeezed(text):
    return {" ".join(line.split()) for line in text.splitlines()}


@pytest.fixture
def follow(bare_command, new_store, tmp_path, capsys):
    """Gives a function that runs blocks, and returns the names that the last Python one set.

    Each block of text must be printed by the one before.
    """
    new_store(tmp_path)

    def run_shell(code):
        # A block may write files, and then ends with at most one command.
        files, _, typed = f"\n{code}".partition("\ngamesec ")
        subprocess.run(["sh", "-ec", files], check=True)
        if typed:
            assert bare_command(*shlex.split(typed.replace("\\\n", ""))) == 0

    def run_blocks(chosen):
        printed, names = set(), {}
        for language, code in chosen:
            if language == "text":
                assert squeezed(code) <= printed, printed
            elif language == "sh":
                run_shell(code)
            else:
                exec(code, names := {})
            printed = squeezed(capsys.readouterr().out)
        return names

    return run_blocks


# Its nonlinear replay is long, and tests/plants has a shorter one.
@pytest.mark.slow
def test_the_tutorial_on_a_grid(follow, tmp_path):
    follow(blocks("tutorial/grid.md"))
    assert "mHz rms" in (tmp_path / "kundur" / "report.html").read_text("utf-8")


def test_the_tutorial_on_a_town_and_its_table_of_the_finer_step(follow, tmp_path):
    *town, _, _ = blocks("tutorial/water.md")
    follow(town)
    report = (tmp_path / "town" / "report.html").read_text("utf-8")
    words = " ".join(re.sub(r"<[^>]*>", " ", report).split())
    rows = re.findall(r"^\| \d.*", (DOCS / "tutorial/water.md").read_text("utf-8"), re.M)
    assert len(rows) == 2
    for row in rows:
        assert " ".join(row.replace("|", " ").split()) in words


@pytest.mark.slow
def test_the_comparison_with_chama_on_net3_and_its_ties(follow):
    pytest.importorskip("chama")
    names = follow(blocks("tutorial/water.md")[-2:])
    scores, four = names["scores"], ["15", "35", "111", "203"]
    least = scores(list(names["plans"]["The game"]))[0]
    fifths = [scores([*four, node]) for node in names["model"].outputs if node not in four]
    _, hours, kilograms = zip(*(row for row in fifths if row[0] < least * 1.0001), strict=True)
    assert len(hours) == 18
    assert (min(hours), max(hours)) == pytest.approx((21, 40), abs=0.5)
    assert (min(kilograms), max(kilograms)) == pytest.approx((0.26, 1.26), abs=0.005)
    damage, _, mass = scores(["15", "35", "184", "203", "253"])
    assert damage == pytest.approx(0.304, abs=0.0005)
    assert 1 < mass / scores(names["plans"]["Least mass"])[2] < 1.01


def test_the_tutorial_goes_from_a_file_to_a_report(follow, tmp_path):
    follow(blocks("tutorial/network.md"))
    page = (tmp_path / "plan" / "report.html").read_text("utf-8")
    assert "Install monitors at nodes Intake, North, Hospital and Harbour" in page
    assert "What one more sensor buys" in page
    assert (tmp_path / "pumps.pdf").read_bytes().startswith(b"%PDF")


def test_the_example_of_randomised_monitors_prints_what_it_says(workplace, capsys):
    code = python_in("reference/games.md")
    exec(code, {})
    assert f"# {capsys.readouterr().out}" in code


def test_the_examples_on_the_reports_page_run(workplace, tmp_path):
    exec(python_in("reference/report.md"), {})
    assert {path.name for path in tmp_path.iterdir()} == {"report.html", "attack.csv"}

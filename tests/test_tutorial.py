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
    """Gives a function that runs a page. Each block of text must be printed by the one before."""
    new_store(tmp_path)

    def run_shell(code):
        # A block may write files, and then ends with at most one command.
        files, _, typed = f"\n{code}".partition("\ngamesec ")
        subprocess.run(["sh", "-ec", files], check=True)
        if typed:
            assert bare_command(*shlex.split(typed.replace("\\\n", ""))) == 0

    def run_page(page):
        printed = set()
        for language, code in blocks(page):
            if language == "text":
                assert squeezed(code) <= printed, printed
            elif language == "sh":
                run_shell(code)
            else:
                exec(code, {})
            printed = squeezed(capsys.readouterr().out)

    return run_page


@pytest.mark.parametrize(
    ("plant", "run", "unit"),
    [
        # Its nonlinear replay is long, and tests/plants has a shorter one.
        pytest.param("grid", "kundur", "mHz", marks=pytest.mark.slow),
        ("water", "town", "mg/L"),
    ],
)
def test_the_tutorials_on_real_plants(plant, run, unit, follow, tmp_path):
    follow(f"tutorial/{plant}.md")
    assert f"{unit} rms" in (tmp_path / run / "report.html").read_text("utf-8")


def test_the_tutorial_goes_from_a_file_to_a_report(follow, tmp_path):
    follow("tutorial/network.md")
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

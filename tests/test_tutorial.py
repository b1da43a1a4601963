"""Runs the code blocks of the tutorials and of the report's page as they are written."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

DOCS = Path(__file__).parent.parent / "docs"


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", (DOCS / page).read_text("utf-8"), re.M | re.S)


def squeezed(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def follow(page, folder):
    """Each block of text must be among the lines that the block before it prints."""
    environment = {key: value for key, value in os.environ.items() if "MLFLOW" not in key}
    environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{environment['PATH']}"
    environment.pop("FORCE_COLOR", None)
    runners = {"sh": ["sh", "-ec"], "python": [sys.executable, "-c"]}
    printed = []
    for language, code in blocks(page):
        if language == "text":
            assert set(squeezed(code)) <= set(printed), printed
            continue
        command = [*runners[language], code]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        printed = squeezed(done.stdout)


@pytest.mark.parametrize(
    ("plant", "run", "unit"), [("grid", "kundur", "mHz"), ("water", "town", "mg/L")]
)
def test_the_tutorials_on_real_plants(plant, run, unit, tmp_path):
    follow(f"tutorial/{plant}.md", tmp_path)
    assert f"{unit} rms" in (tmp_path / run / "report.html").read_text("utf-8")


def test_the_tutorial_goes_from_a_file_to_a_report(tmp_path):
    follow("tutorial/network.md", tmp_path)
    page = (tmp_path / "plan" / "report.html").read_text("utf-8")
    assert "Install monitors at nodes Intake, North, Hospital and Harbour" in page
    assert "What one more sensor buys" in page
    assert (tmp_path / "pumps.pdf").read_bytes().startswith(b"%PDF")


def test_the_example_of_randomised_monitors_prints_what_it_says(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (code,) = (code for language, code in blocks("reference/games.md") if language == "python")
    exec(code, {})
    assert f"# {capsys.readouterr().out}" in code


def test_the_examples_on_the_reports_page_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(
        "".join(code for language, code in blocks("reference/report.md") if language == "python"),
        {},
    )
    assert {path.name for path in tmp_path.iterdir()} == {"report.html", "attack.csv"}

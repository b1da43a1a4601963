"""The example in docs/how-to/writing-a-defender.md, installed as a package of its own and run."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from gamesec.game import registry

PAGE = (Path(__file__).parents[1] / "docs" / "how-to" / "writing-a-defender.md").read_text(
    encoding="utf-8"
)
MODULE, SCRIPT = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
(PROJECT,) = re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL)
(COMMAND,) = re.findall(r"^gamesec (network=.*)$", PAGE, re.MULTILINE)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    source, site = tmp_path_factory.mktemp("chaser"), tmp_path_factory.mktemp("site")
    (source / "chaser.py").write_text(MODULE)
    (source / "pyproject.toml").write_text(PROJECT)
    offline = ["--no-index", "--no-build-isolation", "--no-cache-dir", "--quiet"]
    subprocess.run(
        [sys.executable, "-m", "pip", "install", *offline, "--target", site, source], check=True
    )
    return site


def test_it_runs_from_python(site, add_packages, workplace, capsys):
    assert "chaser" not in registry.names("defender")
    add_packages(site)
    exec(SCRIPT, {})
    assert capsys.readouterr().out.split() == ["chaser", "feasible", "2"]


def test_it_runs_from_the_command_line(site, add_packages, command):
    add_packages(site)
    found = command(*shlex.split(COMMAND)).saved.allocation
    assert (found.defender, found.details["largest_set_tried"]) == ("chaser", 2)
    assert found.cost < found.no_monitor_cost


def test_the_shipped_contract_suites_run_on_it(site, add_packages, workplace):
    add_packages(site)
    (typed,) = re.findall(r"^pytest .*$", PAGE, re.MULTILINE)
    done = subprocess.run(shlex.split(typed), capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert "15 passed" in done.stdout

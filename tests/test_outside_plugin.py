"""The example in docs/how-to/writing-a-defender.md, installed as a package of its own and run."""

import json
import os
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


def python(site, folder, *arguments):
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        env={**os.environ, "PYTHONPATH": str(site)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_it_runs_from_python(site, tmp_path):
    assert "chaser" not in registry.names("defender")
    assert python(site, tmp_path, "-c", SCRIPT).split() == ["chaser", "feasible", "2"]


def test_it_runs_from_the_command_line(site, tmp_path):
    main = "from gamesec.cli.main import main; main()"
    python(site, tmp_path, "-c", main, *shlex.split(COMMAND), "tracking.enabled=false")
    (saved,) = tmp_path.rglob("result.json")
    result = json.loads(saved.read_text())
    assert (result["defender"], result["details"]["largest_set_tried"]) == ("chaser", 2)
    assert result["cost"] < result["no_monitor_cost"]


def test_the_shipped_contract_suites_run_on_it(site, tmp_path):
    (command,) = re.findall(r"^pytest .*$", PAGE, re.MULTILINE)
    assert "11 passed" in python(site, tmp_path, "-m", *shlex.split(command))

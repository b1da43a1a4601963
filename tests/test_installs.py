"""Installs the wheel in fresh environments: each extra alone, and all at the lowest versions."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from plants import toys

ROOT = Path(__file__).parents[1]
SMALL = ["network=ieee14", "scenario.budget=1", "scenario.attack_types={1:1}"]
FILE = ["network=file", "scenario.budget=1", "scenario.attack_types={1:1}"]
COMMANDS = {
    "grid": [
        *FILE,
        "network.path=toy.raw",
        "dynamics=grid",
        "dynamics.dyr=toy.dyr",
        "dynamics.engine=andes",
    ],
    "water": [*FILE, "network.path=town.inp", "dynamics=water_quality"],
    "matpower": [*FILE, "network.path=case9"],
    "gurobi": [*SMALL, "defender.milp_solver=gurobi"],
    # With no licence, this falls back on Clarabel.
    "mosek": [*FILE, "network.path=ring.csv", "evaluator=sdp", "evaluator.solver=auto"],
    "ray": ["-m", *SMALL, "hydra/launcher=ray"],
    "slurm": ["-m", *SMALL, "hydra/launcher=submitit_local"],
}

pytestmark = pytest.mark.slow


def run(folder, *command):
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("MLFLOW", "PYTHON"))}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.fixture(scope="module")
def install(tmp_path_factory):
    """Leaves just the wheel and the given extras in one environment, so kernels compile once."""
    home = tmp_path_factory.mktemp("install")
    skipped = shutil.ignore_patterns(".*", "__pycache__", "build", "*.egg-info", "outputs")
    shutil.copytree(ROOT, home / "source", ignore=skipped)
    run(home, sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", ".", "source")
    (wheel,) = home.glob("*.whl")
    uv = [sys.executable, "-m", "uv"]
    run(home, *uv, "venv", "--python", sys.executable, "env")

    def installed(extras, resolution="highest"):
        options = [f"--extra={extra}" for extra in extras] + [f"--resolution={resolution}"]
        pinned = run(home, *uv, "pip", "compile", "--python=env", "source/pyproject.toml", *options)
        (home / "pins.txt").write_text(f"{pinned.stdout}{wheel}\n")
        run(home, *uv, "pip", "sync", "--python=env", "pins.txt")
        return home / "env" / "bin" / "gamesec"

    return installed


def reaches_a_report(gamesec, arguments, folder):
    files = {"toy.raw": toys.raw(), "toy.dyr": toys.DYR, "town.inp": toys.town()}
    for name, text in {**files, "ring.csv": "source,target\na,b\nb,c\nc,a\n"}.items():
        (folder / name).write_text(text)
    before = len(list(folder.rglob("attack.csv")))
    assert "gamesec: warning" not in run(folder, gamesec, *arguments).stderr
    # One in the run's folder, and one among MLflow's artifacts.
    return len(list(folder.rglob("report.html"))) == before + 2


@pytest.mark.parametrize("extra", COMMANDS)
def test_each_extra_alone(install, extra, tmp_path):
    assert reaches_a_report(install([extra]), COMMANDS[extra], tmp_path)


def test_the_lowest_versions(install, tmp_path):
    gamesec = install(COMMANDS, "lowest-direct")
    with_scs = [*COMMANDS["mosek"][:-1], "evaluator.solver=scs"]
    # The licence that comes with an old Gurobi has expired.
    commands = [arguments for extra, arguments in COMMANDS.items() if extra != "gurobi"]
    for arguments in (*commands, with_scs, ["-m", *SMALL, "hydra/launcher=joblib"]):
        assert reaches_a_report(gamesec, arguments, tmp_path), arguments

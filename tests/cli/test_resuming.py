"""A run records the code that made it, and resume says when that differs from today's."""

import json
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import gamesec
import gamesec.strategies
from gamesec.cli.config.identity import job_key
from gamesec.cli.tracking import provenance
from gamesec.cli.tracking.folders import records_in
from gamesec.cli.tracking.record import Record

SWEEP = ["-m", "network=erdos_renyi", "network.nodes=5", "scenario.attack_types={1:1}"]
RESUME = [*SWEEP, "resume=true", "tracking.experiment=study"]
CONFIG = {"defender": {"name": "greedy"}, "oracle": {}, "evaluator": {}}


def fresh_hashes(config=CONFIG):
    """The hashes that a new process would find."""
    provenance._source_hash.cache_clear()
    return provenance.source_hashes(config)


@pytest.fixture(autouse=True)
def forget_hashes():
    yield
    provenance._source_hash.cache_clear()


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """A copy of the source, which is hashed in the place of the real one."""
    copies = {}
    for module, name in ((gamesec, "gamesec"), (gamesec.strategies, "strategies")):
        copy = tmp_path / "checkout" / name
        shutil.copytree(module.__path__[0], copy, ignore=shutil.ignore_patterns("__pycache__"))
        copies[module.__name__] = SimpleNamespace(__path__=[str(copy)])
    monkeypatch.setattr(provenance, "import_module", copies.get)
    return tmp_path / "checkout"


def edit(path):
    path.write_bytes(path.read_bytes() + b"\n")


@pytest.mark.parametrize(
    "name",
    [
        "gamesec/game/scenario.py",
        "strategies/greedy.py",
        "gamesec/io/grids/data/ieee14.json",
        "gamesec/io/water/data/Net3.inp",
    ],
)
def test_the_hash_follows_what_decides_an_answer(name, checkout):
    before = fresh_hashes()
    edit(checkout / name)
    assert fresh_hashes() != before


def test_the_hash_is_the_same_in_any_install(checkout):
    before = fresh_hashes()
    package = checkout / "gamesec"
    # A wheel holds these two packages inside gamesec.
    shutil.copytree(checkout / "strategies", package / "strategies", dirs_exist_ok=True)
    (package / "conf").mkdir(exist_ok=True)
    (package / "conf" / "__init__.py").touch()
    errors = package / "errors.py"
    errors.write_bytes(errors.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    for stray in (".#errors.py", "errors.py~", "errors.pyc"):
        (package / stray).write_text("x")
    assert fresh_hashes() == before


def test_resume_warns_of_changed_source_and_still_reuses(command, checkout):
    fresh_hashes()
    typed = [*RESUME, "defender=random"]
    command(*typed, "seed=0", tracking=True)
    edit(checkout / "strategies" / "random.py")
    fresh_hashes()
    done = command(*typed, "seed=0,1", tracking=True)
    assert "1 of 2 jobs have finished" in done.out
    assert "the source of gamesec has changed (1 of 1 runs)" in done.err
    assert len([*done.folder.glob("*/run.json")]) == 1
    assert "has changed (1 of 2 runs)" in command(*typed, "seed=0,1", tracking=True).err
    # A run by today's code is preferred.
    command(*typed, "seed=0", "resume=false", tracking=True)
    assert command(*typed, "seed=0,1", tracking=True).err == ""


def test_resume_warns_of_other_versions_and_of_no_record(command, tracked):
    typed = [*RESUME, "defender=random"]
    command(*typed, tracking=True)
    client, runs = tracked()
    (run,) = runs.values()
    client.set_tag(run.info.run_id, "version.gamesec", "0.0.1")
    client.set_tag(run.info.run_id, "version.numpy", "1.0")
    client.delete_tag(run.info.run_id, "source_hash.gamesec")
    done = command(*typed, tracking=True)
    assert "1 of 1 jobs have finished" in done.out
    assert f"gamesec was 0.0.1 and is now {gamesec.__version__}" in done.err
    assert "numpy was 1.0" in done.err
    assert "the source of gamesec was not recorded" in done.err


def test_resume_warns_of_a_changed_plug_in(command, plug_in, tmp_path, monkeypatch):
    typed = [*RESUME, "defender=probe"]
    command(*typed, tracking=True)
    module = sys.modules["probe_defender"]
    copy = Path(shutil.copy(module.__file__, tmp_path))
    edit(copy)
    monkeypatch.setattr(module, "__file__", str(copy))
    provenance._source_hash.cache_clear()
    assert "the source of probe_defender has changed" in command(*typed, tracking=True).err


def test_a_job_has_the_key_that_earlier_releases_gave_it(tmp_path, monkeypatch):
    """Never regenerate this key: it stands for the runs in users' stores."""
    monkeypatch.chdir(tmp_path)
    Path("net.csv").write_bytes(b"from,to\na,b\n")
    config = {
        "network": {"path": "net.csv", "kind": "file", "sheet": None},
        "dynamics": {"name": "consensus"},
        "scenario": {"sensor_cost": {"a": 0.5, 2: 1}, "groups": [{"nodes": ["a"], "name": None}]},
        "seed": 1,
        "gap": None,
        "report": False,
    }
    assert job_key(config) == "6c7f8e05d5ee91996cac9791"


def test_a_run_file_holds_the_hash_and_a_rebuilt_run_claims_none(command):
    folder = command(*SWEEP, "defender=random").folder
    stored = json.loads((folder / "0" / "run.json").read_bytes())
    assert stored["version"] == 2
    assert stored["tags"]["version.gamesec"] == gamesec.__version__
    assert stored["tags"].items() >= provenance.source_hashes(CONFIG).items()
    (folder / "0" / "run.json").unlink()
    (rebuilt,) = records_in(folder, pytest.fail).values()
    assert not [tag for tag in rebuilt.tags if tag.startswith(("source_hash", "version"))]


def test_a_version_2_record_still_opens(tmp_path):
    """Never regenerate this sample: it stands for the files that users hold."""
    sample = Path(__file__).parents[1] / "storage" / "samples" / "run-2.json"
    shutil.copy(sample, tmp_path / "run.json")
    record = Record.load(tmp_path)
    assert len(record.tags["source_hash.gamesec"]) == 16
    record.save(tmp_path)
    assert json.loads((tmp_path / "run.json").read_bytes()) == json.loads(sample.read_bytes())

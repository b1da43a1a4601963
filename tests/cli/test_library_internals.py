"""The undocumented parts of Hydra, Ray and MLflow that the command relies on are still there.

Each message names the module to mend before the library's limit in pyproject.toml is raised.
"""

import re
import sqlite3
from contextlib import closing
from importlib import import_module, metadata, util
from pathlib import Path

import pytest

import gamesec.cli
from gamesec.cli.tracking.relocation import KNOWN_REVISIONS

CLI = Path(gamesec.cli.__file__).parent


def changed(library, what, module):
    return f"{library} {metadata.version(library)} has changed {what}: mend gamesec/cli/{module}"


def combines_a_sweep(internals):
    return internals.combinations(["a=1,2", "b=x"], None) == [["a=1", "b=x"], ["a=2", "b=x"]]


def parses_overrides(internals):
    sweeps = [internals.is_sweep(each) for each in ("a=1,2", "a=[1,2]")]
    return sweeps == [True, False] and internals.in_quotes("it's") == r"'it\'s'"


def parses_flags(internals):
    flags = vars(internals.argument_parser().parse_args(["-m", "a=1"]))
    used = {"run", "multirun", "cfg", "info", "resolve", "shell_completion", "overrides"}
    return used <= flags.keys() and flags["multirun"] and flags["overrides"] == ["a=1"]


def lists_options(internals):
    from hydra.conf import ConfigSourceInfo

    sources = [ConfigSourceInfo(path="gamesec.conf", schema="pkg", provider="main")]
    listed = "paper" in internals.group_options(sources, "scenario")
    return listed and internals.config_exists(sources, "scenario/paper")


def knows_its_plug_ins(internals):
    from hydra.core.plugins import Plugins
    from omegaconf import OmegaConf

    hydra = OmegaConf.create({"launcher": {"_target_": internals.JOBLIB_LAUNCHER}})
    sweeper = "hydra._internal.core_plugins.basic_sweeper.BasicSweeper"
    known = sweeper in Plugins.instance().class_name_to_class
    return known and internals.launches_with(hydra, internals.JOBLIB_LAUNCHER)


def words_its_errors(internals):
    from hydra import compose, initialize_config_module
    from hydra.errors import HydraException

    lines = []
    with initialize_config_module("gamesec.conf", version_base="1.3"):
        for override in ("sead=1", "seed=0,1"):
            try:
                compose("config", [override])
            except HydraException as error:
                lines.append(str(error).splitlines()[0])
    return internals.unknown_key(lines[0]) == "sead" and internals.reports_unasked_sweep(lines[1])


@pytest.mark.parametrize(
    "check",
    [
        combines_a_sweep,
        parses_overrides,
        parses_flags,
        lists_options,
        knows_its_plug_ins,
        words_its_errors,
    ],
)
def test_hydra_works_as_it_did(check):
    how = f"how it {check.__name__.replace('_', ' ')}"
    message = changed("hydra-core", how, "hydra_internals.py")
    try:
        works = check(import_module("gamesec.cli.hydra_internals"))
    except Exception as error:
        raise AssertionError(message) from error
    assert works, message


def test_one_module_holds_all_use_of_hydras_internals():
    private = re.compile(r"(hydra|omegaconf)\._|hydra\.core\.(override_parser|plugins|utils)")
    users = [path.name for path in CLI.rglob("*.py") if private.search(path.read_text("utf-8"))]
    assert users == ["hydra_internals.py"]


@pytest.mark.parametrize(
    ("file", "word"),
    [
        ("_private/worker.py", "_node_ip_address"),
        ("_private/ray_constants.py", "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"),
        ("dashboard/modules/usage_stats/usage_stats_head.py", "~/ray_bootstrap_config.yaml"),
    ],
)
def test_ray_still_has_the_settings_that_keep_it_on_this_machine(file, word):
    """Only its source is read, as a Ray that has lost a setting should not be started."""
    spec = util.find_spec("ray")
    if spec is None:
        pytest.skip("Ray is not installed")
    source = Path(spec.origin).parent / file
    found = source.is_file() and word in source.read_text("utf-8")
    assert found, changed("ray", f"its use of {word}", "local_ray.py")


def test_the_revision_of_mlflows_schema_is_known(new_store, tmp_path):
    new_store(tmp_path)
    with closing(sqlite3.connect(tmp_path / "mlruns" / "mlflow.db")) as database:
        (revision,) = database.execute("SELECT version_num FROM alembic_version").fetchone()
    message = changed("mlflow", f"its schema to revision {revision}", "tracking/relocation.py")
    assert revision in KNOWN_REVISIONS, message

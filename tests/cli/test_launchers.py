"""A launcher is known by its class. Ray is a mock here, and is never started."""

import os
import signal
import sys
from types import ModuleType, SimpleNamespace
from unittest.mock import patch

import pytest
from hydra.core.plugins import Plugins
from omegaconf import OmegaConf

from gamesec.cli.hydra_internals import JOBLIB_LAUNCHER, RAY_LAUNCHER
from gamesec.cli.local_ray import local_ray
from gamesec.cli.stopping import Stop

BASIC = "hydra._internal.core_plugins.basic_launcher.BasicLauncher"
SUBCLASS = "hydra_plugins.site.SiteLauncher"


def own_launcher(folder, text):
    """Writes the launcher config `mine`, and gives the arguments that choose it."""
    file = folder / "own" / "hydra" / "launcher" / "mine.yaml"
    file.parent.mkdir(parents=True)
    file.write_text(text)
    return ["hydra/launcher=mine", "--config-dir", str(folder / "own")]


@pytest.fixture
def events(monkeypatch):
    """Lists each start of the mock Ray, with its options, each launch and each shutdown."""
    pytest.importorskip("hydra_plugins.hydra_ray_launcher")
    seen = []
    ray = SimpleNamespace(
        init=lambda **options: seen.append(options), shutdown=lambda: seen.append("shutdown")
    )
    monkeypatch.setitem(sys.modules, "ray", ray)
    known = Plugins.instance().class_name_to_class

    def launch(self, jobs, initial_job_idx):
        seen.append("launch")
        return []

    class SiteLauncher(known[RAY_LAUNCHER]):
        def __init__(self, ray=None):
            super().__init__(ray)

    # Hydra imports a launcher by its name, which must be under hydra_plugins.
    site = ModuleType("hydra_plugins.site")
    site.SiteLauncher = SiteLauncher
    SiteLauncher.__module__ = site.__name__
    SiteLauncher.__qualname__ = SiteLauncher.__name__
    monkeypatch.setitem(sys.modules, site.__name__, site)

    monkeypatch.setattr(known[RAY_LAUNCHER], "launch", launch)
    monkeypatch.setitem(known, SUBCLASS, SiteLauncher)
    with patch.dict(os.environ):  # the guard leaves its variables set
        yield seen


@pytest.mark.parametrize(
    "text",
    [
        "defaults: [ray]\n",
        f"_target_: {RAY_LAUNCHER}\nray: {{init: {{num_cpus: 1}}}}\n",
        f"_target_: {RAY_LAUNCHER}\nray: {{init: null}}\n",
        f"_target_: {SUBCLASS}\nray: {{init: {{address: null}}}}\n",
        f"_target_: {SUBCLASS}\n",
    ],
    ids=["extended", "by target", "null init", "subclass", "subclass without options"],
)
def test_ray_under_another_name_stays_on_loopback(text, command, small, events, tmp_path):
    command("-m", *small, *own_launcher(tmp_path, text))
    options, *later = events
    assert options["_node_ip_address"] == "127.0.0.1"
    assert options["include_dashboard"] is False
    assert later == ["launch", "shutdown"]


@pytest.mark.parametrize("variable", [False, True])
def test_rays_address_local_stays_on_loopback(monkeypatch, variable):
    started = []
    ray = SimpleNamespace(init=lambda **options: started.append(options), shutdown=lambda: None)
    monkeypatch.setitem(sys.modules, "ray", ray)
    monkeypatch.setattr(os, "environ", {"RAY_ADDRESS": "local"} if variable else {})
    with local_ray(OmegaConf.create({"address": None if variable else "local"})):
        assert [options["_node_ip_address"] for options in started] == ["127.0.0.1"]


def test_a_named_cluster_starts_no_local_ray(command, small, events, tmp_path):
    text = f"_target_: {SUBCLASS}\nray: {{init: {{address: auto}}}}\n"
    command("-m", *small, *own_launcher(tmp_path, text))
    assert events == ["launch"]


def test_another_class_starts_no_ray(command, small, events, tmp_path):
    done = command("-m", *small, *own_launcher(tmp_path, f"_target_: {BASIC}\n"))
    assert (done.folder / "0" / "result.json").exists()
    assert events == []


def test_joblib_under_another_name_defers_ctrl_c(command, small, monkeypatch, tmp_path):
    handlers = []
    working = Stop.working

    def watched(self):
        handlers.append((self, signal.getsignal(signal.SIGINT)))
        return working(self)

    monkeypatch.setattr(Stop, "working", watched)
    text = f"defaults: [joblib, _self_]\n_target_: {JOBLIB_LAUNCHER}\nn_jobs: 1\n"
    before = signal.getsignal(signal.SIGINT)
    command("-m", *small, *own_launcher(tmp_path, text))
    ((stop, handler),) = handlers
    assert handler is stop
    assert signal.getsignal(signal.SIGINT) is before

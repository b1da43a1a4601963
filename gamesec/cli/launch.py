"""Hands the command line to Hydra, and turns each outcome into an exit code."""

import sys

import hydra
from hydra.core.config_store import ConfigStore
from omegaconf import DictConfig

from gamesec.cli import failures, hydra_internals
from gamesec.cli.config import arguments
from gamesec.cli.config.groups import PLUG_INS, packaged_options
from gamesec.cli.sweep import Sweep
from gamesec.cli.sweeper import Sweeper
from gamesec.cli.terminal import Terminal
from gamesec.game import registry


def launch(typed: list[str]) -> int:
    """Run the single job or the sweep that the arguments `typed` ask for, and give an exit code."""
    with Terminal().showing_warnings():
        code = _run_hydra(typed)
        try:
            Sweep.close(interrupted=code == failures.INTERRUPTED)
        except KeyboardInterrupt as error:
            return failures.report(error)
    return code


def _run_hydra(typed: list[str]) -> int:
    try:
        sys.argv[1:] = arguments.for_hydra(typed)
        _offer_plug_ins()
        hydra_internals.replace_basic_sweeper(Sweeper)
        # Hydra then raises its errors, where it would print them over several lines and exit.
        with hydra_internals.environment({"HYDRA_FULL_ERROR": "1"}):
            _job()
    except failures.Reported as failure:
        return failure.code
    except (Exception, KeyboardInterrupt) as error:
        return failures.report(error)
    except SystemExit as stop:
        if stop.code is None:
            return 0
        return stop.code if isinstance(stop.code, int) else failures.FAILED
    return 0


@hydra.main(config_path="pkg://gamesec.conf", config_name="config", version_base="1.3")
def _job(config: DictConfig) -> None:
    """Hydra reads ``sys.argv``, and calls this once for each job."""
    # The runner loads the numerical libraries, which ``--cfg job`` does not need.
    from gamesec.cli.runner import run

    run(config)


def _offer_plug_ins() -> None:
    """Make other packages' defenders, oracles and evaluators options of their config groups."""
    for kind in PLUG_INS:
        for name in set(registry.names(kind)) - set(packaged_options(kind)):
            ConfigStore.instance().store(group=kind, name=name, node={"name": name})

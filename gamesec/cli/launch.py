"""Hands the command line to Hydra, and turns each outcome into an exit code."""

import sys

import hydra
from hydra.core.config_store import ConfigStore
from hydra.core.hydra_config import HydraConfig
from hydra.core.utils import env_override
from hydra.types import RunMode
from omegaconf import DictConfig

from gamesec.cli import failures
from gamesec.cli.config import arguments
from gamesec.cli.config.sources import check_sources
from gamesec.cli.report_writer import report_writer
from gamesec.cli.sweep import Sweep
from gamesec.cli.sweeper import Sweeper
from gamesec.cli.tasks import REPORTED
from gamesec.cli.tour import PLUG_INS, packaged_options
from gamesec.game import registry


@hydra.main(config_path="pkg://gamesec.conf", config_name="config", version_base="1.3")
def _job(config: DictConfig) -> None:
    reported = False
    if (own := HydraConfig.get()).mode == RunMode.RUN:
        from gamesec.cli.config.checked import check_values, checked

        try:
            check_sources(own.runtime, lambda _: None)
            plain = checked(config)
            check_values(plain, solving := plain["task"].get("name") in REPORTED)
            reported = solving and plain["report"]
        except Exception as error:
            # Hydra would add a line of its own to an Exception.
            raise SystemExit(failures.report(error)) from None
    with report_writer(reported) as writer:
        from gamesec.cli.runner import run

        run(config, writer)


def launch(typed: list[str]) -> int:
    code = _launched(typed)
    try:
        Sweep.close(interrupted=code == failures.INTERRUPTED)
    except KeyboardInterrupt as error:
        return failures.report(error)
    return code


def _launched(typed: list[str]) -> int:
    try:
        sys.argv[1:] = arguments.for_hydra(typed)
        _offer_plug_ins()
        Sweeper.install()
        # Hydra then raises its errors, where it would print them over several lines and exit.
        with env_override({"HYDRA_FULL_ERROR": "1"}):
            _job()
    except failures.Reported as failure:
        return failure.code
    except (Exception, KeyboardInterrupt) as error:
        return failures.report(error)
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    return 0


def _offer_plug_ins() -> None:
    """Make other packages' defenders, oracles and evaluators options of their config groups."""
    for kind in PLUG_INS:
        for name in set(registry.names(kind)) - set(packaged_options(kind)):
            ConfigStore.instance().store(group=kind, name=name, node={"name": name})

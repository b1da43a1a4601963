"""The packaged configs agree with the functions that take their keys, and with the docs."""

import inspect
import re
from importlib import import_module
from itertools import zip_longest
from pathlib import Path

import pytest
from hydra import compose, initialize_config_module
from omegaconf import OmegaConf

import gamesec
from gamesec.cli.config import plants
from gamesec.cli.config.groups import PLUG_INS, packaged_options
from gamesec.game import registry

PAGES = (Path(__file__).parents[2] / "docs" / "reference").glob("*.md")
REFERENCE = "".join(page.read_text("utf-8") for page in PAGES)


def keywords(function, skip=0):
    return dict(list(inspect.signature(function).parameters.items())[skip:])


def covering(*groups):
    """Lists a few commands that between them choose every option of these groups."""
    choices = [[f"{group}={option}" for option in packaged_options(group)] for group in groups]
    return [list(filter(None, command)) for command in zip_longest(*choices)]


# A network, a case or an experiment can itself choose options of other groups.
COMMANDS = [
    *covering("network", "scenario", "task", *PLUG_INS),
    *covering("dynamics"),
    *covering("case"),
    *covering("experiment"),
]


@pytest.mark.parametrize("choices", COMMANDS, ids=" ".join)
def test_every_config_composes_and_each_key_is_used_and_documented(choices):
    with initialize_config_module("gamesec.conf", version_base="1.3"):
        config = OmegaConf.to_container(compose("config", choices), resolve=True)
    for key, value in config.items():
        if isinstance(value, dict):
            for name in set(value) - {"name", "kind"}:
                assert f"`{key}.{name}`" in REFERENCE
        else:
            assert f"`{key}`" in REFERENCE
    for choice in choices:
        assert re.search(rf"\b{choice.partition('=')[2]}`", REFERENCE)

    assert set(config["scenario"]) == set(keywords(gamesec.Scenario.from_graph, 1))
    task = import_module(f"gamesec.cli.tasks.{config['task'].pop('name')}")
    assert set(config["task"]) == set(keywords(task.run, 1))
    dynamics = plants.DYNAMICS[config["dynamics"].pop("name")]
    taken = set(keywords(dynamics, 1))
    if "options" in taken:
        taken = taken - {"options"} | set(keywords(gamesec.load_grid, 1))
    assert set(config["dynamics"]) == taken
    kind = config["network"].pop("kind")
    taken = set(keywords(plants.NETWORKS[kind]))
    if kind == "file":
        taken = {"path", *keywords(gamesec.load_network, 1)}
    assert set(config["network"]) == taken
    for group, given in zip(PLUG_INS, (0, 1, 2), strict=True):
        options = keywords(registry.load(group, config[group].pop("name")), given)
        assert config[group] == {name: option.default for name, option in options.items()}

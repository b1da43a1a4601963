"""Composes a sweep's jobs, once for each choice of options. Hydra takes 0.1 s for each job."""

import pickle
from typing import Any

from hydra._internal.config_loader_impl import ConfigLoaderImpl, get_overrides_dirname
from hydra.core.override_parser.overrides_parser import OverridesParser
from omegaconf import DictConfig, OmegaConf

from gamesec.cli.config.arguments import key_of

_VALUES = ("storage", "time_limit", "gap", "seed", "report", "resume")


def sets_value(override: str) -> bool:
    """Whether it surely picks no option. Hydra applies such overrides last, in their order."""
    key = key_of(override)
    return key in _VALUES or (
        "." in key and not {"/", "@"} & set(key) and not key.startswith("hydra.")
    )


class Composer:
    """Stands in for Hydra's config loader, and travels to the workers with what it has composed."""

    def __init__(self, loader: Any) -> None:
        self._loader, self._composed = loader, dict[tuple[str, ...], bytes]()

    def __getattr__(self, name: str) -> Any:
        # While it is being unpickled, there is no loader yet.
        return getattr(vars(self).get("_loader"), name)

    def load_sweep_config(
        self, master_config: DictConfig, sweep_overrides: list[str]
    ) -> DictConfig:
        parsed: list[Any] = OverridesParser.create().parse_overrides(sweep_overrides)
        others = (each for each in parsed if not sets_value(each.input_line))
        if any(each.is_hydra_override() or isinstance(each.value(), dict) for each in others):
            # Hydra's own keys are listed apart, and a mapping's place in the order matters.
            return self._loader.load_sweep_config(master_config, sweep_overrides)
        options = tuple(each for each in sweep_overrides if not sets_value(each))
        if options not in self._composed:
            composed = self._loader.load_sweep_config(master_config, list(options))
            self._composed[options] = pickle.dumps(composed)
        config = pickle.loads(self._composed[options])
        values = [each for each in parsed if sets_value(each.input_line)]
        ConfigLoaderImpl._apply_overrides_to_config(values, config)
        config.hydra.overrides.task = sweep_overrides
        naming = config.hydra.job.config.override_dirname
        config.hydra.job.override_dirname = get_overrides_dirname(
            parsed, naming.exclude_keys, naming.item_sep, naming.kv_sep
        )
        OmegaConf.copy_cache(from_config=master_config, to_config=config)
        return config

"""``--rerun FOLDER``: saves a run's settings, and turns them back into overrides.

The settings and the saved scenario are all that decides a result. So a run can be repeated from its
own folder, with no need of the network's file or of Hydra's.
"""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gamesec.cli.config.plants import saved_file
from gamesec.cli.config.quoting import quoted
from gamesec.errors import InputError
from gamesec.storage import document
from gamesec.storage.plant import read_dynamics
from gamesec.storage.scenario import scenario_fields

SETTINGS = "settings.json"
# The config groups, and the plain keys, that the file holds.
_GROUPS = ("task", "defender", "oracle", "evaluator")
_VALUES = ("storage", "time_limit", "gap", "seed")


def save_settings(folder: Path, network: str, config: Mapping[str, Any]) -> None:
    """Write settings.json in `folder`, from the name of the `network` and the job's `config`."""
    kept = {key: config[key] for key in (*_GROUPS, *_VALUES)}
    document.write(folder / SETTINGS, "settings", {"network": network, **kept})


def overrides_of(folder: str, typed: set[str]) -> list[str]:
    """Give the overrides that repeat a run.

    Parameters
    ----------
    folder : str
        The run's folder.
    typed : set of str
        The keys and groups that the user has set anew. Their saved values are left out.

    Returns
    -------
    list of str
        The choice of each group, and then the values of the keys.

    Raises
    ------
    InputError
        If the folder holds no settings that can be read, or the user has chosen a network.
    """
    path = Path(folder).expanduser()
    if "network" in typed:
        raise InputError("--rerun takes the network from the run's folder: leave out network=")
    if not (path / SETTINGS).exists():
        raise InputError(
            f"--rerun needs a run's folder, and {path} has no {SETTINGS}; "
            "for a result file alone, use network=saved network.path=FILE"
        )
    _, fields = document.read(path / SETTINGS, "settings")
    choices = ["network=saved"]
    values = {"network.path": str(path), "network.name": fields.text("network")}
    values |= {key: fields.get(key) for key in _VALUES}
    if "dynamics" in typed:
        # Other dynamics bring their own default.
        del values["storage"]
    elif any(key.startswith("dynamics.") for key in typed):
        # The option `saved` has no keys, so the saved plant's own option is chosen.
        choices.append(f"dynamics={read_dynamics(scenario_fields(saved_file(path)))}")
    for group in _GROUPS:
        if group in typed:
            continue
        options = fields.record(group)
        choices.append(f"{group}={options.text('name')}")
        for key, value in options.values.items():
            # Such a seed must go on following the run's, if the user changes that.
            follows_run_seed = key == "seed" and value == values["seed"]
            if key != "name" and not follows_run_seed:
                values[f"{group}.{key}"] = value
    saved = [f"++{key}={_spelled(value)}" for key, value in values.items() if key not in typed]
    return choices + saved


def _spelled(value: Any) -> str:
    """Write a JSON value in the grammar of Hydra's overrides."""
    if isinstance(value, list):
        return f"[{','.join(map(_spelled, value))}]"
    if isinstance(value, dict):
        return "{" + ",".join(f"{key}:{_spelled(item)}" for key, item in value.items()) + "}"
    return quoted(value) if isinstance(value, str) else json.dumps(value)

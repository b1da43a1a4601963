"""`--rerun FOLDER`: the overrides that repeat a run from what its own folder holds."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from gamesec.cli.config.plants import saved_file
from gamesec.cli.config.quoting import quoted
from gamesec.errors import InputError
from gamesec.storage import document
from gamesec.storage.plant import stored_dynamics
from gamesec.storage.scenario import scenario_fields

SETTINGS = "settings.json"
GROUPS = ("task", "defender", "oracle", "evaluator")
VALUES = ("storage", "time_limit", "gap", "seed")


def save_settings(folder: Path, network: str, config: Mapping[str, Any]) -> None:
    """Keep all that decides the result, apart from the scenario."""
    kept = {key: config[key] for key in (*GROUPS, *VALUES)}
    document.write(folder / SETTINGS, "settings", {"network": network, **kept})


def overrides_of(folder: str, typed: set[str]) -> Iterator[str]:
    """The saved settings, but for the keys in `typed`, which the user has set anew."""
    path = Path(folder).expanduser()
    if "network" in typed:
        raise InputError("--rerun takes the network from the run's folder: leave out network=")
    if not (path / SETTINGS).exists():
        raise InputError(
            f"--rerun needs a run's folder, and {path} has no {SETTINGS}; "
            "for a result file alone, use network=saved network.path=FILE"
        )
    _, fields = document.read(path / SETTINGS, "settings")
    yield "network=saved"
    values = {"network.path": str(path), "network.name": fields.text("network")}
    values |= {key: fields.get(key) for key in VALUES}
    if "dynamics" in typed:
        # Other dynamics bring their own default.
        del values["storage"]
    elif any(key.startswith("dynamics.") for key in typed):
        yield f"dynamics={stored_dynamics(scenario_fields(saved_file(path)))}"
    for group in GROUPS:
        if group not in typed:
            options = fields.record(group)
            yield f"{group}={options.text('name')}"
            for key, value in options.values.items():
                # A seed that follows the run's own must go on following it.
                if key != "name" and (key, value) != ("seed", values["seed"]):
                    values[f"{group}.{key}"] = value
    yield from (f"++{key}={_spelled(value)}" for key, value in values.items() if key not in typed)


def _spelled(value: Any) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(_spelled, value))}]"
    if isinstance(value, dict):
        return "{" + ",".join(f"{key}:{_spelled(item)}" for key, item in value.items()) + "}"
    return quoted(value) if isinstance(value, str) else json.dumps(value)

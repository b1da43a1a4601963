"""Describes the surface of the installed gamesec. Run it to record that of a release."""

import dataclasses
import inspect
import json
from importlib import metadata, resources

from hydra import compose, initialize_config_module
from omegaconf import OmegaConf

import gamesec

PLUG_INS = ("defender", "oracle", "evaluator")


def parameters(function):
    """Each parameter as `name kind`, followed by its default if that is a plain value."""
    described = []
    for each in inspect.signature(function).parameters.values():
        default = [] if each.default is each.empty else ["optional"]
        if isinstance(each.default, str | int | float | tuple | None):
            default = [repr(each.default)]
        described.append([each.name, each.kind.name, *default])
    return described


def names():
    """Every public name and member, with its parameters if it can be called."""
    found = {}
    public = {name: getattr(gamesec, name) for name in gamesec.__all__}
    public |= {f"plots.{name}": getattr(gamesec.plots, name) for name in gamesec.plots.__all__}
    for name, value in public.items():
        plain = not callable(value) or (inspect.isclass(value) and issubclass(value, Exception))
        found[name] = None if plain else parameters(value)
        if plain or not inspect.isclass(value):
            continue
        fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
        for member in {*dir(value), *(field.name for field in fields)}:
            if not member.startswith("_"):
                held = getattr(value, member, None)
                found[f"{name}.{member}"] = parameters(held) if callable(held) else None
    return dict(sorted(found.items()))


def flattened(config, prefix=""):
    for key, value in config.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def composed(*choices):
    with initialize_config_module("gamesec.conf", version_base="1.3"):
        return dict(flattened(OmegaConf.to_container(compose("config", choices), resolve=True)))


def configs():
    """The default config, and for each option the values that it adds or changes."""
    found = {"": composed()}
    for group in sorted(resources.files("gamesec.conf").iterdir()):
        for option in sorted(group.glob("*.yaml")):
            values = composed(choice := f"{group.name}={option.stem}")
            found[choice] = {k: v for k, v in values.items() if found[""].get(k, ...) != v}
    return found


def entry_points():
    return {
        kind: sorted(entry.name for entry in metadata.entry_points(group=f"gamesec.{kind}s"))
        for kind in PLUG_INS
    }


if __name__ == "__main__":
    parts = {"names": names(), "configs": configs(), "entry_points": entry_points()}
    blocks = (
        f'"{title}": {{\n'
        + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        + "\n}"
        for title, part in parts.items()
    )
    print("{\n" + ",\n".join(blocks) + "\n}")

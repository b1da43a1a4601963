"""The config groups and their options, found without loading Hydra or numpy."""

from importlib import resources

from gamesec.game import registry

# The groups to which another package can add an option.
PLUG_INS: tuple[registry.Kind, ...] = ("defender", "oracle", "evaluator")


def packaged_options(group: str) -> list[str]:
    """List the options of a config `group` that come with gamesec, in alphabetical order."""
    files = resources.files("gamesec.conf").joinpath(group).iterdir()
    return sorted(file.name.removesuffix(".yaml") for file in files)

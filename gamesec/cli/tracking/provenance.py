"""Which code made a run: the versions of packages, and hashes of the source that can be edited."""

import hashlib
import platform
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

from gamesec.cli.config.groups import PLUG_INS
from gamesec.cli.tracking.record import SOURCE_HASH
from gamesec.game import registry

_VERSION = "version."
_PACKAGES = (
    *("gamesec", "numpy", "scipy", "numba", "networkx"),
    *("highspy", "cvxpy", "clarabel", "scs", "gurobipy", "mosek"),
    *("andes", "powerio", "owa-epanet"),
)
# In a checkout, the strategies' folder is outside gamesec's.
_OWN_PACKAGES = ("gamesec", "gamesec.strategies")
# This needs no hash, as a job's key holds its whole config.
_CONFIG_FOLDER = "gamesec/conf/"
_BUILT_IN_NETWORKS = ("io/grids/data/*.json", "io/water/data/*.inp")


@cache
def versions() -> dict[str, str]:
    """Give the versions of Python, gamesec and the installed libraries that bear on a result.

    Returns
    -------
    dict
        The tags ``version.<package>``.
    """
    tags = {f"{_VERSION}python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            tags[_VERSION + package] = metadata.version(package)
    return tags


def source_hashes(config: Mapping[str, Any]) -> dict[str, str]:
    """Hash the source of gamesec, and of each other package whose plug-in a job uses.

    A process hashes each package once, as it goes on running the code that it has imported.

    Parameters
    ----------
    config : mapping
        The job's resolved config.

    Returns
    -------
    dict
        The tags ``source_hash.<package>``. They do not depend on where a package is installed.
    """
    packages = {"gamesec"}
    for kind in PLUG_INS:
        name = config[kind].get("name")
        if name in registry.names(kind):
            module = registry.load(kind, name).__module__
            packages.add(module.partition(".")[0])
    return {SOURCE_HASH + package: _source_hash(package) for package in sorted(packages)}


def code_changes(tags: Mapping[str, str], config: Mapping[str, Any]) -> list[str]:
    """Say how the code that made a run differs from the code that would make it now.

    Parameters
    ----------
    tags : mapping
        The run's tags.
    config : mapping
        The resolved config of the same job.

    Returns
    -------
    list of str
        A phrase for each difference, and for each hash that the run lacks.
    """
    changes = []
    for tag, now in versions().items():
        # A library that the run did not record may well not have been installed.
        then = tags.get(tag, now)
        if then != now:
            changes.append(f"{tag.removeprefix(_VERSION)} was {then} and is now {now}")
    for tag, now in source_hashes(config).items():
        package = tag.removeprefix(SOURCE_HASH)
        if tag not in tags:
            changes.append(f"the source of {package} was not recorded")
        elif tags[tag] != now:
            changes.append(f"the source of {package} has changed")
    return changes


@cache
def _source_hash(package: str) -> str:
    parts = _OWN_PACKAGES if package == "gamesec" else (package,)
    # By name, so that a file counts once where the strategies are installed inside gamesec.
    files = {name: path for part in parts for name, path in _source_files(part)}
    digest = hashlib.sha256()
    for name in sorted(files):
        if not name.startswith(_CONFIG_FOLDER):
            # A checkout on Windows has other line ends.
            content = files[name].read_bytes().replace(b"\r\n", b"\n")
            digest.update(f"{name!a} {len(content)}\n".encode())
            digest.update(content)
    return digest.hexdigest()[:16]


def _source_files(package: str) -> Iterator[tuple[str, Path]]:
    """Each file of a package or a lone module, with a name that is the same in any install."""
    module = import_module(package)
    if not hasattr(module, "__path__"):
        file = getattr(module, "__file__", None)
        if file:
            yield package, Path(file)
        return
    patterns = ("**/*.py", *_BUILT_IN_NETWORKS) if package == "gamesec" else ("**/*.py",)
    for folder in map(Path, module.__path__):
        for pattern in patterns:
            for path in folder.glob(pattern):
                inner = path.relative_to(folder).as_posix()
                # Editors keep locks and copies under names that start with a dot.
                if "/." not in f"/{inner}" and path.is_file():
                    yield f"{package.replace('.', '/')}/{inner}", path

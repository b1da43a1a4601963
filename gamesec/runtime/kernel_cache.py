"""The folders in which compiled kernels are kept.

A compiled kernel holds a copy of every constant that it reads and of every kernel that it calls,
but numba only notices a change to the kernel's own file. So each module's kernels get a folder
that is named by a hash of that module and of all the modules of gamesec that it imports, directly
or not. An edit to any of those leads to a new, empty folder. Any other edit costs no compilation.

The folders go in the first of these places that can be written: ``NUMBA_CACHE_DIR``, the
package's ``__pycache__``, and the user's cache folder. With none, each process compiles anew.
"""

import hashlib
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numba

# Whether kernels are compiled, which they are unless NUMBA_DISABLE_JIT is set.
JIT_ENABLED = not numba.config.DISABLE_JIT  # type: ignore[attr-defined]

# The folders that were used longest ago are deleted beyond this number. One version of gamesec
# fills about 25, so there is room for several installations or branches.
MOST_FOLDERS = 200

_PACKAGE = Path(__file__).parents[1]
# The module that an import statement names, and the names that it takes from that module. Parsing
# the files would be far slower. A test compares the result with import-linter's graph.
_IMPORT = re.compile(r"^ *(?:from|import) (gamesec[\w.]*)(?: import (\([^)]*\)|.*))?", re.MULTILINE)


class _Source(NamedTuple):
    """A module's file, as it was when this process first used a kernel."""

    path: Path
    text: str
    modified: float


def _read_sources() -> dict[str, _Source]:
    """Read every module of the package, by its full name.

    The top-level ``__init__`` is left out. It names every layer, and defines nothing for a kernel.
    """
    sources = {}
    for path in _PACKAGE.rglob("*.py"):
        parts = path.relative_to(_PACKAGE.parent).with_suffix("").parts
        name = ".".join(parts).removesuffix(".__init__")
        # An editor's lock file can be a link that leads nowhere.
        if name != "gamesec" and path.is_file():
            sources[name] = _Source(path, path.read_text("utf-8", "replace"), path.stat().st_mtime)
    return sources


_SOURCES = _read_sources()


def folder_for(module: str) -> Path | None:
    """Return the folder for the kernels of the module with this full name, and create it.

    The result is None if they must not be cached: no folder can be written, the module is not one
    of gamesec's, or its source has been edited under this process, so that the hash may not
    describe the code that is loaded.
    """
    if module not in _SOURCES or any(map(_was_edited, dependencies(module))):
        return None
    return _prepared_folder(module)


def mark(name: str) -> None:
    """Leave a marker called `name` with the kernels, which lasts until one of them is outdated."""
    for folder in _kernel_folders():
        if folder is not None:
            with suppress(OSError):
                (folder / name).touch()


def is_marked(name: str) -> bool:
    """Say whether `mark` has been called with `name` for the kernels as they are now."""
    return all(folder is not None and (folder / name).exists() for folder in _kernel_folders())


@cache
def dependencies(module: str) -> frozenset[str]:
    """Return the names of `module` and of all gamesec's modules that it imports, at any depth."""
    found = {module}
    unread = [module]
    while unread:
        new = _imports(unread.pop()) - found
        found |= new
        unread.extend(new)
    return frozenset(found)


@cache
def _imports(module: str) -> set[str]:
    """Return the modules of gamesec that `module` itself imports."""
    names = set()
    for parent, members in _IMPORT.findall(_SOURCES[module].text):
        names.add(parent)
        names.update(f"{parent}.{member}" for member in re.findall(r"\w+", members))
    return names & _SOURCES.keys()


def _was_edited(module: str) -> bool:
    source = _SOURCES[module]
    try:
        return source.path.stat().st_mtime != source.modified
    except OSError:
        return True


def _kernel_folders() -> list[Path | None]:
    """Return the folder of each module that holds kernels, loaded or not."""
    return [folder_for(name) for name in _SOURCES if "gamesec.runtime.compiled" in _imports(name)]


@cache
def _prepared_folder(module: str) -> Path | None:
    """Create the module's folder in the first place that can be written, and date it as used."""
    # numba keeps its files apart by these three too, and a marker must not outlast those files.
    digest = hashlib.sha256(f"{_PACKAGE} {sys.version} {numba.__version__}".encode())
    for name in sorted(dependencies(module)):
        digest.update(f"{name}\0{_SOURCES[name].text}\0".encode())
    folder_name = f"{module.rpartition('.')[2]}-{digest.hexdigest()[:16]}"
    for place in _places():
        folder = place / "gamesec-kernels" / folder_name
        is_new = not os.path.exists(folder)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            os.utime(folder)
        except OSError:
            continue
        if is_new:
            _delete_oldest(folder.parent)
        return folder
    return None


def _places() -> Iterator[Path]:
    """Yield the places for the cache, in order of preference."""
    chosen = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    if chosen:
        yield Path(chosen).absolute()
    yield _PACKAGE / "__pycache__"
    users_cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    # There may be no home folder, as for a container's unnamed user.
    with suppress(RuntimeError):
        yield Path(users_cache or Path.home() / ".cache")


def _delete_oldest(parent: Path) -> None:
    """Keep only the `MOST_FOLDERS` folders in `parent` that were used last."""
    # Another process may be deleting them at the same time.
    with suppress(OSError):
        folders = sorted(parent.iterdir(), key=os.path.getmtime, reverse=True)
        for folder in folders[MOST_FOLDERS:]:
            shutil.rmtree(folder, ignore_errors=True)

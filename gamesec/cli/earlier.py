"""Sets aside what an earlier run left in a folder that is used again.

Nothing is then overwritten, and no stale file can be taken for part of the new result.
"""

import shutil
from collections.abc import Iterable
from itertools import count
from pathlib import Path

# What the tasks that read a network leave, and what `verify` says of it.
RUN_FILES = (
    "result.json",
    "report.html",
    "attack.csv",
    "frontier.csv",
    "scenario.json",
    "hardened.json",
    "settings.json",
    "run.json",
    "checks.csv",
    "rota.csv",
    "payoffs.nfg",
    "payoffs*.csv",
)


def set_aside(folder: Path, patterns: Iterable[str], inputs: Iterable[Path]) -> Path | None:
    """Move files to the first of the subfolders ``earlier-1``, ``earlier-2``, ... that is new.

    Parameters
    ----------
    folder : Path
        The run's folder.
    patterns : iterable of str
        The names of the files to move, which may hold wildcards.
    inputs : iterable of Path
        The files that the new run reads. These are only copied.

    Returns
    -------
    Path or None
        The subfolder, or None if there was no such file.
    """
    files = [file for pattern in patterns for file in folder.glob(pattern) if file.is_file()]
    if not files:
        return None
    candidates = (folder / f"earlier-{number}" for number in count(1))
    subfolder = next(path for path in candidates if not path.exists())
    subfolder.mkdir()
    needed = {path.resolve() for path in inputs}
    for file in files:
        transfer = shutil.copy2 if file.resolve() in needed else shutil.move
        transfer(file, subfolder / file.name)
    return subfolder

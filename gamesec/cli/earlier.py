"""Sets aside what an earlier run left in a folder that is used again."""

import shutil
from collections.abc import Iterable
from itertools import count
from pathlib import Path

# What the tasks that read a network leave, and what `verify` says of it.
RUN_FILES = (
    *("result.json", "report.html", "attack.csv", "frontier.csv", "scenario.json"),
    *(
        "hardened.json",
        "settings.json",
        "run.json",
        "checks.csv",
        "rota.csv",
        "payoffs.nfg",
        "payoffs*.csv",
    ),
)


def set_aside(folder: Path, names: Iterable[str], inputs: Iterable[Path] = ()) -> Path | None:
    """Moves those files to a new subfolder, and gives it. One of the `inputs` is only copied."""
    if not (files := [file for name in names for file in folder.glob(name) if file.is_file()]):
        return None
    aside = next(path for n in count(1) if not (path := folder / f"earlier-{n}").exists())
    aside.mkdir()
    needed = {path.resolve() for path in inputs}
    for file in files:
        (shutil.copy2 if file.resolve() in needed else shutil.move)(file, aside / file.name)
    return aside

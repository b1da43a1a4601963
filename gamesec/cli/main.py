"""The entry point of the gamesec command."""

import gc
import io
import sys
from importlib import metadata

from gamesec.cli.tour import tour


def main() -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    typed = sys.argv[1:]
    if "--help" in typed or "-h" in typed:
        print(tour())
    elif "--version" in typed:
        print(f"gamesec {metadata.version('gamesec')}")
    else:
        from gamesec.cli.launch import launch

        return launch(typed)
    return 0


def command() -> int:
    """`main` in a process of its own. Imports make a million objects that live to the end, and
    going through them again and again, and once more on the way out, takes a quarter of a run."""
    gc.set_threshold(200_000, 20, 100)
    try:
        return main()
    finally:
        gc.freeze()

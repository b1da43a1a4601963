"""The entry point of the gamesec command."""

import gc
import io
import sys
from importlib import metadata

from gamesec.cli.usage import usage


def main() -> int:
    """Run the command line in ``sys.argv``, and give its exit code."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A label that the terminal cannot encode must not end the run.
            stream.reconfigure(errors="backslashreplace")
    typed = sys.argv[1:]
    if "--help" in typed or "-h" in typed:
        print(usage())
        return 0
    if "--version" in typed:
        print(f"gamesec {metadata.version('gamesec')}")
        return 0
    from gamesec.cli.launch import launch

    return launch(typed)


def command() -> int:
    """Run `main` as the whole of a process, and give its exit code.

    The libraries' imports make about a million objects that live to the end. The garbage collector
    would search them again and again, and once more at exit, so it is told to run less often. That
    saves a fifth of a bare run.
    """
    gc.set_threshold(200_000, 20, 100)
    try:
        return main()
    finally:
        gc.freeze()

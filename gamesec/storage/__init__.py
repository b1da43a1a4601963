"""Scenarios and results as versioned JSON files. docs/reference/files.md describes the formats.

Each part of a file has a pair of functions: `stored_*` gives its JSON values, and `read_*` rebuilds
it from the file's `Fields`. Users hold these files, and a sweep knows a scenario by the hash of its
stored form. So the fields' names, order and spelling must not change within a version.
"""

from gamesec.storage.result import SavedResult, load_result, save_result
from gamesec.storage.scenario import load_scenario, save_scenario

__all__ = ["SavedResult", "load_result", "load_scenario", "save_result", "save_scenario"]

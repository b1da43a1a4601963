"""Scenarios and results as versioned JSON files. docs/reference/files.md describes the formats."""

from gamesec.storage.result import SavedResult, load_result, save_result
from gamesec.storage.scenario import load_scenario, save_scenario

__all__ = ["SavedResult", "load_result", "load_scenario", "save_result", "save_scenario"]

"""The scenario's own arguments: their defaults and their checks."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from gamesec import checks, tolerances
from gamesec.errors import InputError


class _Budget(int):
    """A default is told from an equal value that was given by being this very object."""


BUDGET, ATTACK_ENERGY = _Budget(3), float("10")
DEFAULT_ATTACK_TYPES = {1: 0.5, 2: 0.35, 3: 0.15}


def assumed_of(
    budget: int, energy: Any, given_types: Any, types: dict[int, float]
) -> dict[str, Any]:
    left = {
        "budget": budget is BUDGET and int(budget),
        "attack_energy": energy is ATTACK_ENERGY and energy,
        "attack_types": given_types is None and types,
    }
    return {name: value for name, value in left.items() if value}


def frozen(values: np.ndarray) -> np.ndarray:
    values.flags.writeable = False
    return values


def one_if_equal(values: np.ndarray) -> float | np.ndarray:
    return float(values[0]) if np.all(values == values[0]) else values


def threshold_fraction(
    index: Mapping[Hashable, int], threshold: Any, relative_threshold: Any, among: str = "node"
) -> np.ndarray | None:
    if relative_threshold is None:
        return None
    if threshold is not None:
        raise InputError("give threshold or relative_threshold, not both")
    return checks.per_node(index, relative_threshold, "relative_threshold", among=among)


def checked_attackable(
    index: Mapping[Hashable, int], given: Any, inputs: Sequence[int]
) -> tuple[int, ...]:
    nodes = inputs if given is None else checks.positions(index, given, "attackable")
    if not nodes:
        raise InputError("attackable is empty: no node can be attacked")
    if len(inputs) < len(index) and (others := set(nodes).difference(inputs)):
        names = checks.shortlist(label for label, node in index.items() if node in others)
        raise InputError(f"attackable: the model's inputs do not include {names}")
    return tuple(sorted(nodes))


def checked_attack_types(given: Mapping[Any, float] | None, attackable: int) -> dict[int, float]:
    if given is None:
        kept = {
            size: probability
            for size, probability in DEFAULT_ATTACK_TYPES.items()
            if size <= attackable
        }
        given = {size: probability / math.fsum(kept.values()) for size, probability in kept.items()}
    if not isinstance(given, Mapping) or not given:
        raise InputError(f"attack_types must map attack sizes to probabilities, not {given!r}")
    types: dict[int, float] = {}
    for key, probability in given.items():
        # JSON and the command line can only spell a key as text.
        spelled = int(key) if isinstance(key, str) and key.isdecimal() else key
        size = checks.count(spelled, "each size in attack_types")
        if size > attackable:
            raise InputError(f"attack_types: size {size} exceeds the {attackable} attackable nodes")
        if size in types:
            raise InputError(f"attack_types: size {size} is listed twice")
        types[size] = checks.number(
            probability, f"the probability of attack size {size}", zero=True
        )
    if abs((total := math.fsum(types.values())) - 1) > tolerances.ROUNDING:
        raise InputError(f"the probabilities in attack_types must sum to 1, not {total:.12g}")
    return dict(sorted(types.items()))


def checked_gap(gap: float) -> float:
    if not tolerances.GAP / 2 <= checks.number(gap, "gap") < 1:
        raise InputError(f"gap must be at least {tolerances.GAP / 2:g} and below 1, not {gap}")
    return gap

"""The defaults and the checks of the arguments that describe the attacker, and of `gap`."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from gamesec import checks, tolerances
from gamesec.errors import InputError


class _DefaultInt(int):
    """A default, which its type tells from an equal value that was given."""


class _DefaultFloat(float):
    """A default, which its type tells from an equal value that was given."""


# The paper's values.
BUDGET = _DefaultInt(3)
ATTACK_ENERGY = _DefaultFloat(10)
DEFAULT_ATTACK_TYPES = {1: 0.5, 2: 0.35, 3: 0.15}


def assumed_defaults(
    budget: int, attack_energy: Any, attack_types: Any, checked_types: dict[int, float]
) -> dict[str, Any]:
    """Return, by name, the values taken for those of the first three that were not given."""
    assumed: dict[str, Any] = {}
    if isinstance(budget, _DefaultInt):
        assumed["budget"] = int(budget)
    if isinstance(attack_energy, _DefaultFloat):
        assumed["attack_energy"] = float(attack_energy)
    if attack_types is None:
        assumed["attack_types"] = checked_types
    return assumed


def threshold_fraction(
    index: Mapping[Hashable, int], threshold: Any, relative_threshold: Any, among: str = "node"
) -> np.ndarray | None:
    """Return `relative_threshold` for each label of `index`, or None if it was not given.

    `among` is what an error calls those labels.
    """
    if relative_threshold is None:
        return None
    if threshold is not None:
        raise InputError("give threshold or relative_threshold, not both")
    return checks.per_node(index, relative_threshold, "relative_threshold", among=among)


def checked_attackable(
    index: Mapping[Hashable, int], given: Any, inputs: Sequence[int]
) -> tuple[int, ...]:
    """Return the positions of the `given` labels, which must be `inputs`. None means them all."""
    nodes = inputs if given is None else checks.positions(index, given, "attackable")
    if not nodes:
        raise InputError("attackable is empty: no node can be attacked")
    others = set(nodes).difference(inputs)
    if others:
        names = checks.shortlist(label for label, node in index.items() if node in others)
        raise InputError(f"attackable: the model's inputs do not include {names}")
    return tuple(sorted(nodes))


def checked_attack_types(given: Mapping[Any, float] | None, attackable: int) -> dict[int, float]:
    """Check the probability of each number of attacked nodes.

    Parameters
    ----------
    given : mapping or None
        None stands for the paper's, without the sizes that do not fit.
    attackable : int
        How many nodes can be attacked.

    Returns
    -------
    dict of int to float
        By rising size.

    Examples
    --------
    >>> checked_attack_types({"2": 0.4, 1: 0.6}, attackable=5)
    {1: 0.6, 2: 0.4}
    >>> checked_attack_types(None, attackable=1)
    {1: 1.0}
    """
    if given is None:
        kept = {size: p for size, p in DEFAULT_ATTACK_TYPES.items() if size <= attackable}
        given = {size: p / math.fsum(kept.values()) for size, p in kept.items()}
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
        name = f"the probability of attack size {size}"
        types[size] = checks.number(probability, name, zero=True)
    total = math.fsum(types.values())
    if abs(total - 1) > tolerances.ROUNDING:
        raise InputError(f"the probabilities in attack_types must sum to 1, not {total:.12g}")
    return dict(sorted(types.items()))


def checked_gap(gap: float) -> float:
    """Return `gap`, unless it is finer than the accuracy of single values can close."""
    if not tolerances.GAP / 2 <= checks.number(gap, "gap") < 1:
        raise InputError(f"gap must be at least {tolerances.GAP / 2:g} and below 1, not {gap}")
    return gap

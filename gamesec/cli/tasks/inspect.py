"""task=inspect: what was read, whether any monitor can fire, and how large the problem is."""

import math
from decimal import Decimal

import numpy as np
from scipy.sparse.csgraph import connected_components

from gamesec.cli.job import Job
from gamesec.cli.terminal import listed
from gamesec.dynamics.positive.factor import factorise
from gamesec.dynamics.positive.inverse_diagonal import inverse_diagonal
from gamesec.game.scenario import Scenario

# Each node that the bounds leave open costs one solve. This caps nodes × solves at some seconds.
_MOST_WORK = 100_000_000


def run(job: Job) -> None:
    scenario = job.load().scenario
    job.keep_scenario()
    edges, limits = scenario.adjacency, scenario.limits
    pieces, strong = (
        connected_components(edges, connection=kind, return_labels=False)
        for kind in ("weak", "strong")
    )
    firing, undecided = can_fire(scenario)
    free = len(limits.candidates) - len(limits.required)
    spare = min(free, scenario.budget - len(limits.required))
    at_least = "at least " if undecided else ""
    job.outcome = f"{at_least}{firing:,} of {len(limits.candidates):,} possible monitors can fire"
    job.terminal.table(
        [
            ("Nodes", f"{len(scenario.nodes):,}: {_first(scenario, range(len(scenario.nodes)))}"),
            ("Edges", f"{edges.nnz:,}, counting each direction"),
            ("Direction", "directed" if (edges != edges.T).nnz else "every link acts both ways"),
            ("Components", f"{pieces:,} connected, {strong:,} strongly connected"),
            ("Edge weights", _span(edges.data)),
            ("Self-loop gains", _span(scenario.self_loop)),
            ("Performance weights", _span(scenario.performance_weight)),
            ("Thresholds", _span(scenario.threshold)),
            ("Sensor costs", _span(scenario.sensor_cost)),
            ("Budget", scenario.budget),
            ("Cost cap", "none" if limits.cost_cap is None else limits.cost_cap),
            ("Required", _first(scenario, limits.required)),
            ("Forbidden", _first(scenario, limits.forbidden)),
            *(
                (
                    f"Group {group.name}",
                    f"{group.at_least} to {group.at_most} of {_first(scenario, group.nodes)}",
                )
                for group in limits.groups
            ),
            ("Monitor sets", f"at most {_count(_subsets(free, spare))}"),
            ("Attackable nodes", f"{len(scenario.attackable):,}"),
            ("Attack energy", scenario.attack_energy),
            *(
                (
                    f"Attacks on {size} node{'s' * (size > 1)}",
                    f"probability {probability:.6g}, "
                    f"{_count(math.comb(len(scenario.attackable), size))} sets",
                )
                for size, probability in scenario.attack_types.items()
            ),
            ("Alarms", job.outcome),
        ]
    )
    if not firing and not undecided:
        job.terminal.say()
        job.terminal.say(
            "No attack can set off any monitor, so none is worth its cost. Lower "
            "scenario.threshold, or set scenario.relative_threshold below 1."
        )


def can_fire(scenario: Scenario) -> tuple[int, int]:
    """How many possible monitors some attack can set off, and how many were left undecided.

    With G = L⁻¹ ≥ 0, the steady attack on A gives node m its greatest energy, `E (Σ G[m, a])²`.
    """
    size = len(scenario.nodes)
    factors = factorise(scenario.laplacian)
    open_to_attack = np.zeros(size)
    open_to_attack[list(scenario.attackable)] = 1
    level = np.sqrt(scenario.threshold / scenario.attack_energy)
    candidates = scenario.limits.candidates
    surely = (open_to_attack * inverse_diagonal(scenario.laplacian) > level)[candidates]
    maybe = candidates[~surely & (factors.solve(open_to_attack) > level)[candidates]]
    largest = max(count for count, probability in scenario.attack_types.items() if probability)
    tried = maybe[: _MOST_WORK // size]
    firing = int(surely.sum())
    for node in tried:
        row = factors.solve(np.eye(1, size, node)[0], "T") * open_to_attack
        firing += bool(np.partition(row, -largest)[-largest:].sum() > level[node])
    return firing, len(maybe) - len(tried)


def _subsets(items: int, most: int) -> int:
    total = term = 1
    for size in range(most):
        term = term * (items - size) // (size + 1)
        total += term
    return total


def _count(number: int) -> str:
    return f"{number:,}" if number < 10**9 else f"{Decimal(number):.1e}"


def _span(values: np.ndarray) -> str:
    if not len(values):
        return "none"
    low, high = f"{values.min():.4g}", f"{values.max():.4g}"
    return low if low == high else f"{low} to {high}"


def _first(scenario: Scenario, positions: range | tuple[int, ...], most: int = 8) -> str:
    return listed(scenario.labels(positions[:most])) + ", ..." * (len(positions) > most)

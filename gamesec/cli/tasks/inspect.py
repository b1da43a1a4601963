"""task=inspect: what was read, whether any monitor can fire, and how large the problem is."""

import math
from collections.abc import Iterator
from decimal import Decimal

import numpy as np
from scipy.sparse.csgraph import connected_components

from gamesec.cli.job import Job
from gamesec.cli.terminal import listed
from gamesec.dynamics.models.modes import mode_name
from gamesec.dynamics.state_space.interface import StateSpaceDynamics
from gamesec.game.naming import units_of
from gamesec.game.scenario import Scenario

_TITLES = {
    "inertia": "Inertias",
    "damping": "Dampings",
    "self_loop": "Self-loop gains",
    "performance_weight": "Performance weights",
}


def run(job: Job) -> None:
    scenario = job.load().scenario
    job.keep_scenario()
    limits, plant = scenario.limits, scenario.dynamics
    largest = max(size for size, probability in scenario.attack_types.items() if probability)
    firing, undecided = plant.can_fire(limits.candidates, largest)
    free = len(limits.candidates) - len(limits.required)
    spare = min(free, scenario.budget - len(limits.required))
    at_least = "at least " if undecided else ""
    job.outcome = f"{at_least}{firing:,} of {len(limits.candidates):,} possible monitors can fire"
    job.terminal.table(
        [
            ("Nodes", f"{len(scenario.nodes):,}: {_first(scenario, range(len(scenario.nodes)))}"),
            *_plant_rows(scenario),
            *((_TITLES[name], _span(values)) for name, values in scenario.parameters.items()),
            ("Thresholds", _span(scenario.threshold[plant.outputs])),
            ("Sensor costs", _span(scenario.sensor_cost[plant.outputs])),
            *_in_units(scenario),
            ("Budget", scenario.budget),
            ("Monitors that may be silenced", scenario.lost_monitors),
            ("Cost cap", "none" if limits.cost_cap is None else limits.cost_cap),
            ("Required", _first(scenario, limits.required)),
            ("Forbidden", _first(scenario, scenario.forbidden_outputs)),
            *(
                (
                    f"Group {group.name}",
                    f"{group.at_least} to {group.at_most} of {_first(scenario, group.nodes)}",
                )
                for group in limits.groups
            ),
            ("Monitor sets", f"at most {_count(_subsets(free, spare))}"),
            ("Attackable nodes", f"{len(scenario.attackable):,}"),
            ("Attack energy", _span(plant.energy[plant.attackable])),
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


def _in_units(scenario: Scenario) -> Iterator[tuple[str, str]]:
    if units := units_of(scenario):
        plant = scenario.dynamics
        yield "Alarm (rms)", f"{_span(np.sqrt(plant.threshold[plant.outputs]))} {units.reading}"
        yield "Attack (rms)", f"{_span(np.sqrt(plant.energy[plant.attackable]))} {units.attack}"


def _plant_rows(scenario: Scenario) -> Iterator[tuple[str, str]]:
    model, edges = scenario.model, scenario.adjacency
    if model is not None:
        yield "Model", model.size
    plant = scenario.dynamics
    if isinstance(plant, StateSpaceDynamics) and len(plant.poles):
        poles = plant.poles
        ratios = -poles.real / abs(poles)
        yield "Decay rates", _span(-poles.real)
        yield "Least damped mode", f"{ratios.min():.2%}, {mode_name(poles[ratios.argmin()])}"
    if model is None or model.adjacency is not None:
        pieces, strong = (
            connected_components(edges, connection=kind, return_labels=False)
            for kind in ("weak", "strong")
        )
        yield "Edges", f"{edges.nnz:,}, counting each direction"
        yield "Direction", "directed" if (edges != edges.T).nnz else "every link acts both ways"
        yield "Components", f"{pieces:,} connected, {strong:,} strongly connected"
        yield "Edge weights", _span(edges.data)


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

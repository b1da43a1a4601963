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

# Rows of the table, each a name and its value.
_Rows = Iterator[tuple[str, object]]

_PARAMETER_TITLES = {
    "inertia": "Inertias",
    "damping": "Dampings",
    "self_loop": "Self-loop gains",
    "performance_weight": "Performance weights",
}
# A longer list of nodes is cut off.
_MOST_LABELS = 8


def run(job: Job) -> None:
    """Print a table of facts about the scenario of `job`, and save that scenario."""
    scenario = job.load(warm=False).scenario
    job.keep_scenario()
    candidates = scenario.limits.candidates
    largest = max(size for size, probability in scenario.attack_types.items() if probability)
    firing, undecided = scenario.dynamics.can_fire(candidates, largest)
    at_least = "at least " if undecided else ""
    job.outcome = f"{at_least}{firing:,} of {len(candidates):,} possible monitors can fire"
    job.terminal.table(
        [
            *_plant_rows(scenario),
            *_parameter_rows(scenario),
            *_defender_rows(scenario),
            *_attacker_rows(scenario),
            ("Alarms", job.outcome),
        ]
    )
    if not firing and not undecided:
        job.terminal.say()
        job.terminal.say(
            "No attack can set off any monitor, so none is worth its cost. Lower "
            "scenario.threshold, or set scenario.relative_threshold below 1."
        )


def _plant_rows(scenario: Scenario) -> _Rows:
    nodes = len(scenario.nodes)
    yield "Nodes", f"{nodes:,}: {_first_labels(scenario, range(nodes))}"
    model = scenario.model
    if model is not None:
        yield "Model", model.size
    plant = scenario.dynamics
    if isinstance(plant, StateSpaceDynamics) and len(plant.poles):
        damping_ratios = -plant.poles.real / abs(plant.poles)
        least_damped = plant.poles[damping_ratios.argmin()]
        yield "Decay rates", _span(-plant.poles.real)
        yield "Least damped mode", f"{damping_ratios.min():.2%}, {mode_name(least_damped)}"
    if model is None or model.adjacency is not None:
        edges = scenario.adjacency
        weak = connected_components(edges, connection="weak", return_labels=False)
        strong = connected_components(edges, connection="strong", return_labels=False)
        yield "Edges", f"{edges.nnz:,}, counting each direction"
        yield "Direction", "directed" if (edges != edges.T).nnz else "every link acts both ways"
        yield "Components", f"{weak:,} connected, {strong:,} strongly connected"
        yield "Edge weights", _span(edges.data)


def _parameter_rows(scenario: Scenario) -> _Rows:
    plant = scenario.dynamics
    for name, values in scenario.parameters.items():
        yield _PARAMETER_TITLES[name], _span(values)
    yield "Thresholds", _span(scenario.threshold[plant.outputs])
    yield "Sensor costs", _span(scenario.sensor_cost[plant.outputs])
    units = units_of(scenario)
    if units:
        yield "Alarm (rms)", f"{_span(np.sqrt(plant.threshold[plant.outputs]))} {units.reading}"
        yield "Attack (rms)", f"{_span(np.sqrt(plant.energy[plant.attackable]))} {units.attack}"
    load_mw = scenario.model.load_mw if scenario.model else {}
    if load_mw:
        loads = np.array([load_mw[bus] for bus in scenario.labels(scenario.attackable)])
        yield "Load of an attackable bus", f"{_span(loads)} MW"


def _defender_rows(scenario: Scenario) -> _Rows:
    limits = scenario.limits
    yield "Budget", scenario.budget
    yield "Monitors that may be silenced", scenario.lost_monitors
    yield "Cost cap", "none" if limits.cost_cap is None else limits.cost_cap
    yield "Required", _first_labels(scenario, limits.required)
    yield "Forbidden", _first_labels(scenario, scenario.forbidden_outputs)
    for group in limits.groups:
        members = _first_labels(scenario, group.nodes)
        yield f"Group {group.name}", f"{group.at_least} to {group.at_most} of {members}"
    optional_sites = len(limits.candidates) - len(limits.required)
    most_chosen = min(optional_sites, scenario.budget - len(limits.required))
    yield "Monitor sets", f"at most {_count_text(_subsets(optional_sites, most_chosen))}"


def _attacker_rows(scenario: Scenario) -> _Rows:
    plant = scenario.dynamics
    yield "Attackable nodes", f"{len(scenario.attackable):,}"
    yield "Attack energy", _span(plant.energy[plant.attackable])
    for size, probability in scenario.attack_types.items():
        nodes = f"{size} nodes" if size > 1 else "1 node"
        sets = _count_text(math.comb(len(scenario.attackable), size))
        yield f"Attacks on {nodes}", f"probability {probability:.6g}, {sets} sets"


def _subsets(items: int, most: int) -> int:
    """Count the subsets of so many `items` that hold at `most` so many of them."""
    total = 1
    of_this_size = 1
    # Each binomial comes from the last, as math.comb would be slow for a budget of thousands.
    for size in range(1, most + 1):
        of_this_size = of_this_size * (items - size + 1) // size
        total += of_this_size
    return total


def _count_text(number: int) -> str:
    # The number may be too large for a float.
    return f"{number:,}" if number < 10**9 else f"{Decimal(number):.1e}"


def _span(values: np.ndarray) -> str:
    """Write the least and the greatest of `values`, or one number if they look the same."""
    if not len(values):
        return "none"
    low = f"{values.min():.4g}"
    high = f"{values.max():.4g}"
    return low if low == high else f"{low} to {high}"


def _first_labels(scenario: Scenario, positions: range | tuple[int, ...]) -> str:
    text = listed(scenario.labels(positions[:_MOST_LABELS]))
    return f"{text}, ..." if len(positions) > _MOST_LABELS else text

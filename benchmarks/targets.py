"""The speed targets, and the general-purpose solvers beside them. Every answer is checked."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import networkx as nx
from cases import AGREEMENT, graph_of, reference
from measuring import Measurement, measure
from proofs import Solved, measure_and_check
from yardstick import literal_sdp

import gamesec

HEADER = "| Work | Answer | Seconds | In Y | Target in Y | Peak MiB |\n|---|---|---|---|---|---|"
ALLOCATIONS = {
    **{f"paper-{number}": 0.025 for number in range(10)},
    "er70-loose": 0.025,
    "ieee118": 0.025,
    "er70-tight": 0.25,
    "ieee118-b10": 0.25,
    "ieee300-b10": 1,
    "pegase1354": 0.25,
    "polish2383": 0.25,
}


def one_value(graph: nx.Graph, parameters: dict, monitors: list, attack: list) -> float:
    """Build the scenario, and return its V for these monitors and this attack."""
    scenario = gamesec.Scenario.from_graph(graph, **parameters)
    return gamesec.disruption(scenario, monitors, attack).value


def proved(
    scenario: gamesec.Scenario, solve: Callable[..., Any] = gamesec.allocate, **options: Any
) -> Solved:
    """Solve the scenario, and raise an error unless the result is optimal."""
    result = solve(scenario, **options)
    if result.status != "optimal":
        raise RuntimeError(f"the search ended as {result.status}")
    return Solved(scenario, result)


def optimum(graph: nx.Graph, parameters: dict, **options: Any) -> Solved:
    """Prove the optimum of the game on `graph` with these parameters."""
    return proved(gamesec.Scenario.from_graph(graph, **parameters), **options)


def lattice_value(side: int) -> partial:
    """Return the work of one V: two attacked nodes amid three monitors, on a square lattice."""
    mid = side // 2
    monitors = [(mid, mid + 1), (mid + 1, mid), (mid - 1, mid - 1)]
    graph, attack = nx.grid_2d_graph(side, side), [(mid, mid), (mid, mid + 2)]
    return partial(one_value, graph, {"threshold": 0.01}, monitors, attack)


def er50_sdp(**options: Any) -> Measurement:
    """Time the literal SDP on `er50`. With no options, that time is the yardstick Y."""
    case = reference("single")["er50"]
    pair, scenario = (
        case["pairs"][0],
        gamesec.Scenario.from_graph(graph_of(case), **case["scenario"]),
    )
    return measure(
        partial(literal_sdp, scenario, pair["monitors"], pair["attack"], **options), False
    )


def target_row(
    yardstick: float, name: str, target: float | None, work: partial, expected: float | None
) -> str:
    """Time `work`, check its answer against `expected`, and return its line of a table."""
    found = measure(work) if work.func is one_value else measure_and_check(name, work)
    answer = getattr(found.answer, "cost", found.answer)
    if expected is not None and abs(answer / expected - 1) > AGREEMENT:
        raise RuntimeError(f"{name}: {answer} should be {expected}")
    ratio = found.seconds / yardstick
    verdict = (
        "none" if target is None else f"{target:g}, {'met' if ratio <= target else '**missed**'}"
    )
    return (
        f"| {name} | {answer:.6g} | {found.seconds:.3g} | {ratio:.2g} "
        f"| {verdict} | {found.peak:.0f} |"
    )


def target_table(yardstick: float) -> Iterator[str]:
    """Time single values and allocations on networks, and yield the lines of the table."""
    row = partial(target_row, yardstick)
    yield HEADER
    for name, target in {"er50": 0.001, "er500": 0.01}.items():
        case = reference("single")[name]
        pair = case["pairs"][0]
        work = partial(
            one_value, graph_of(case), case["scenario"], pair["monitors"], pair["attack"]
        )
        yield row(f"One V, `{name}`", target, work, pair["psd"])
    # The response dies out long before the edge of a small lattice, which gives the reference.
    yield row("One V, lattice of 100,489 nodes", 1, lattice_value(317), lattice_value(41)())
    cases = reference("allocation") | reference("scale")
    for name, target in ALLOCATIONS.items():
        work = partial(optimum, graph_of(cases[name]), cases[name]["scenario"])
        yield row(f"Allocate, `{name}`", target, work, cases[name]["optimum"]["psd"]["cost"])
    parameters = {**cases["polish2383"]["scenario"], "attack_types": {1: 0.5, 2: 0.35, 3: 0.15}}
    work = partial(optimum, gamesec.load_network("case9241pegase"), parameters)
    yield row("Allocate, `case9241pegase`", 5, work, None)


def solver_table(yardstick: float) -> Iterator[str]:
    """Time the other SDP and MILP solvers, and yield the lines of the table."""

    def row(name: str, found: Measurement, value: float, expected: float, status: str) -> str:
        ratio, error = found.seconds / yardstick, abs(value / expected - 1)
        return f"| {name} | {found.seconds:.3g} | {ratio:.2g} | {error:.0e} | {status} |"

    yield "| Work | Seconds | In Y | Relative error | Status |\n|---|---|---|---|---|"
    pair = reference("single")["er50"]["pairs"][0]
    for name, storage, options in [
        ("diagonal P, Clarabel", "diagonal", {"diagonal": True}),
        ("diagonal P, SCS", "diagonal", {"diagonal": True, "solver": "SCS", "time_limit_secs": 20}),
        ("full P, SCS (20 s at most)", "psd", {"solver": "SCS", "time_limit_secs": 20}),
    ]:
        found = er50_sdp(**options)
        yield row(f"`er50` SDP, {name}", found, found.answer[0], pair[storage], found.answer[1])
    for name in ("ieee118-b10", "ieee300-b10", "polish2383"):
        case, defender = (
            reference("scale")[name],
            {"name": "decomposition", "milp_solver": "gurobi"},
        )
        title = f"`{name}`, master on Gurobi"
        work = partial(optimum, graph_of(case), case["scenario"], defender=defender)
        found = measure_and_check(title, work, repeat=False)
        expected = case["optimum"]["psd"]["cost"]
        yield row(title, found, found.answer.cost, expected, "optimal")

"""Lines up a sweep's runs by scenario and defender, each against that scenario's optimum."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import NamedTuple

# The parameters that can tell two scenarios of one name apart, and two defenders of one name.
_OF_SCENARIO = ("scenario", "network.", "dynamics", "storage")
_OF_METHOD = ("defender.", "oracle", "evaluator", "task.", "time_limit", "gap")


class Run(NamedTuple):
    params: Mapping[str, str]
    tags: Mapping[str, str]
    metrics: Mapping[str, float]


class Row(NamedTuple):
    """`excess` is relative. It is an upper bound if no run proved the optimum (`against`)."""

    scenario: str
    defender: str
    status: str
    cost: float | None
    excess: float | None
    against: str | None
    lower_bound: float | None
    runtime_s: float | None
    monitors: str | None
    error: str | None
    game: str


def rows_of(runs: Iterable[Run]) -> list[Row]:
    """`runs` come oldest first. A job that was repeated counts once, with its latest run."""
    rows = []
    for network, named in _grouped(runs, lambda run: run.params.get("network", "")).items():
        scenarios = _grouped(
            named,
            lambda run: (run.tags.get("scenario_hash") or id(run), run.params.get("storage")),
        )
        firsts = [group[0] for group in scenarios.values()]
        titles = [_titled(network, first, firsts, _OF_SCENARIO) for first in firsts]
        for title, group in zip(titles, scenarios.values(), strict=True):
            # The same settings give another scenario if the network's file has changed.
            mark = group[0].tags.get("scenario_hash", "")[:6] if titles.count(title) > 1 else ""
            for game, alike in _grouped(group, _game).items():
                rows += _against_optimum(f"{title} {mark}".strip(), game, alike)
    return rows


def _against_optimum(scenario: str, game: str, runs: list[Run]) -> list[Row]:
    proved = [run.metrics["expected_cost"] for run in runs if run.tags.get("status") == "optimal"]
    floor = min(proved) if proved else max(run.metrics.get("lower_bound", 0) for run in runs)
    rows = {}
    for method, alike in _grouped(runs, _method).items():
        for run in alike:
            cost = run.metrics.get("expected_cost")
            excess = cost / floor - 1 if cost is not None and floor else None
            defender = _titled(method, run, alike, _OF_METHOD)
            rows[defender] = Row(
                scenario=scenario,
                defender=defender,
                status=run.tags.get("status", "failed"),
                cost=cost,
                excess=excess,
                against=None if excess is None else "optimum" if proved else "lower bound",
                lower_bound=run.metrics.get("lower_bound"),
                runtime_s=run.metrics.get("runtime_s"),
                monitors=run.tags.get("monitors"),
                error=run.tags.get("error"),
                game=game,
            )
    return list(rows.values())


def _game(run: Run) -> str:
    return "randomised" if run.params["task"] == "equilibrium" else "fixed"


def _method(run: Run) -> str:
    if run.params["task"] == "equilibrium":
        return "equilibrium (another game)"
    return run.params["defender" if run.params["task"] == "allocate" else "task"]


def _grouped(runs: Iterable[Run], key: Callable[[Run], Hashable]) -> dict:
    groups = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    return groups


def _titled(name: str, run: Run, others: list[Run], kinds: tuple[str, ...]) -> str:
    """The name, followed by the parameters in which this run differs from one of the others."""
    differences = (
        f"{key.removeprefix('scenario.').removeprefix('defender.')}={value}"
        for key, value in sorted(run.params.items())
        if key.startswith(kinds) and any(other.params.get(key) != value for other in others)
    )
    return " ".join([name, *differences])

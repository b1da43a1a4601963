"""Lines up runs by scenario and defender, each against that scenario's optimum."""

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar

from gamesec import tolerances

Item = TypeVar("Item")

TASKS = ("allocate", "assess", "frontier", "equilibrium")
# Costs this close tie, and a bound this close proves one. SDP solvers are no more accurate.
TIE = 1e-4

# The parameters that can tell two scenarios of one name apart, and two defenders of one name.
_OF_SCENARIO = ("scenario", "network.", "dynamics", "storage")
_OF_METHOD = ("defender.", "oracle", "evaluator", "task.", "time_limit", "gap")


class Run(NamedTuple):
    """What MLflow holds of a job. `state` is FINISHED, FAILED, or after Ctrl-C KILLED."""

    params: Mapping[str, str]
    tags: Mapping[str, str]
    metrics: Mapping[str, float]
    state: str = "FINISHED"
    started: int = 0
    id: str = ""


class Row(NamedTuple):
    """`excess` is relative. It is an upper bound if no run proved the optimum (`against`).

    `beaten_by` names a run whose cost refutes this one's proof. `settings` has the swept keys.
    """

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
    beaten_by: str | None
    settings: Mapping[str, str]
    run: Run


COLUMNS = Row._fields[:-2]


def rows_of(runs: Iterable[Run]) -> list[Row]:
    """`runs` come oldest first. Each repeat of a job has its own row."""
    runs = [run for run in runs if run.params.get("task") in TASKS]
    names, rows = _defender_names(runs), list[Row]()
    keys = _swept_keys(runs)
    for network, named in grouped(runs, lambda run: run.params.get("network", "")).items():
        scenarios = list(grouped(named, _scenario).values())
        varying = _varying([group[0].params for group in scenarios], _OF_SCENARIO)
        titles = [_titled(network, group[0].params, varying) for group in scenarios]
        counts = Counter(titles)
        for title, group in zip(titles, scenarios, strict=True):
            # The same settings give another scenario if the network's file has changed.
            mark = group[0].tags.get("scenario_hash", "")[:6] if counts[title] > 1 else ""
            for alike in grouped(group, _game).values():
                rows += _against_optimum(f"{title} {mark}".strip(), alike, names, keys)
    return rows


def table_of(rows: Sequence[Row]) -> list[Sequence[object]]:
    """A header and a line for each row, with a column for each swept key."""
    keys = [key for key in rows[0].settings if key not in COLUMNS]
    lines = (
        (*row[: len(COLUMNS)], *(_as_typed(row.settings[key]) for key in keys)) for row in rows
    )
    return [(*COLUMNS, *keys), *lines]


def excess_text(row: Row) -> str:
    if row.excess is None:
        return ""
    return f"{'<= ' if row.against == 'lower bound' else ''}{row.excess:z.2%}"


def grouped(items: Iterable[Item], key: Callable[[Item], Hashable]) -> dict:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return groups


def is_rival(run: Run) -> bool:
    """Whether its cost bounds the optimum. A set that was given may break the limits."""
    return "expected_cost" in run.metrics and run.params["task"] != "assess"


def _against_optimum(
    scenario: str, runs: list[Run], names: dict[int, str], keys: list[str]
) -> Iterable[Row]:
    best = min(filter(is_rival, runs), key=lambda run: run.metrics["expected_cost"], default=None)
    least = best.metrics["expected_cost"] if best else 0.0
    refuted = {id(run) for run in runs if best and _claim(run) > least * (1 + tolerances.GAP)}
    floor = max((_claim(run) for run in runs if id(run) not in refuted), default=0.0)
    if proved := least and floor >= least * (1 - TIE):
        floor = least
    for run in runs:
        cost = run.metrics.get("expected_cost")
        excess = cost / floor - 1 if cost is not None and floor else None
        settings = _settings(run)
        yield Row(
            scenario=scenario,
            defender=names[id(run)],
            status="interrupted" if run.state == "KILLED" else run.tags.get("status", "failed"),
            cost=cost,
            excess=excess,
            against=None if excess is None else "optimum" if proved else "lower bound",
            lower_bound=run.metrics.get("lower_bound"),
            runtime_s=run.metrics.get("runtime_s"),
            monitors=run.tags.get("monitors"),
            error=run.tags.get("error"),
            game=_game(run),
            beaten_by=names[id(best)] if id(run) in refuted else None,
            settings={key: settings.get(key, run.params.get(key, "")) for key in keys},
            run=run,
        )


def _claim(run: Run) -> float:
    """What the run says that no allowed set costs less than."""
    bound = run.metrics.get("lower_bound", 0.0)
    if run.tags.get("status") != "optimal":
        return bound
    gap = float(run.params.get("gap", tolerances.GAP))
    return max(bound, run.metrics.get("expected_cost", 0.0) * (1 - gap))


def _scenario(run: Run) -> Hashable:
    return run.tags.get("scenario_hash") or id(run), run.params.get("storage")


def _game(run: Run) -> str:
    return "randomised" if run.params["task"] == "equilibrium" else "fixed"


def _defender_names(runs: list[Run]) -> dict[int, str]:
    """One name for each variant of a method, the same in every scenario. The key is `id(run)`."""

    def method(run: Run) -> str:
        task = run.params["task"]
        named = {
            "allocate": run.params.get("defender", ""),
            "equilibrium": "equilibrium (another game)",
        }
        return named.get(task, task)

    names: dict[int, str] = {}
    for name, alike in grouped(runs, method).items():
        # A time limit that merely follows the network makes no variant.
        keys = set(_varying(map(_own_params, alike), ("defender.",)))
        for rivals in grouped(alike, _scenario).values():
            keys.update(_varying(map(_own_params, rivals), _OF_METHOD))
        names |= {id(run): _titled(name, _own_params(run), sorted(keys)) for run in alike}
    return names


def _own_params(run: Run) -> Mapping[str, str]:
    """Without the seeds that only follow the run's."""
    seed = run.params.get("seed")
    return {k: v for k, v in run.params.items() if not (v == seed and k.endswith(".seed"))}


def _settings(run: Run) -> Mapping[str, str]:
    """The keys that the command set. A run that does not list them has only its parameters."""
    if "overrides" in run.tags:
        try:
            typed = json.loads(run.tags["overrides"])
            return {k: v if k == "network" else run.params.get(k, v) for k, v in typed.items()}
        except (ValueError, AttributeError):
            pass
    params = dict(_own_params(run))
    kind = params.pop("network.kind", "")
    return params | {"network": params.pop("network.name", kind)}


def _swept_keys(runs: list[Run]) -> list[str]:
    typed = list(map(_settings, runs))
    keys = sorted(set().union(*typed))
    pairs = list(zip(runs, typed, strict=True))
    return [k for k in keys if len({own.get(k, run.params.get(k)) for run, own in pairs}) > 1]


def _as_typed(text: str) -> object:
    """A number stays one in a CSV cell, but a label such as 007 stays text."""
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        return text
    return value if type(value) in (int, float) and str(value) == text else text


def _varying(params: Iterable[Mapping[str, str]], kinds: tuple[str, ...]) -> list[str]:
    if len(params := list(params)) < 2:
        return []
    keys = sorted(key for key in set().union(*params) if key.startswith(kinds))
    return [key for key in keys if len({own.get(key) for own in params}) > 1]


def _titled(name: str, params: Mapping[str, str], keys: list[str]) -> str:
    differences = (
        f"{key.removeprefix('scenario.').removeprefix('defender.')}={params[key]}"
        for key in keys
        if key in params
    )
    return " ".join([name, *differences])

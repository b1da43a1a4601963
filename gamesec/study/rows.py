"""Turn tracked runs into the rows of `compare.csv`, each measured against its scenario's optimum.

Two runs are compared only if they played the same game on the same scenario and storage. A run's
excess is `cost / optimum - 1`. If no run proved the optimum, the best lower bound takes its place.

Scenarios and defenders are named by the parameters in which they differ, such as "ieee14 budget=2"
or "greedy swaps=True". A `Run` cannot be hashed, so tables of runs are keyed by `id(run)`.
"""

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

from gamesec import tolerances

_Item = TypeVar("_Item")
_Key = TypeVar("_Key", bound=Hashable)

# The tasks whose runs have a cost to compare.
TASKS = ("allocate", "assess", "frontier", "equilibrium")
# Costs that agree to this relative error tie, and a lower bound this close to a cost proves it.
# SDP solvers are no more accurate.
TIE = 1e-4

# Parameters that start like this can tell apart two scenarios, or two methods, of the same name.
_SCENARIO_PREFIXES = ("scenario", "network.", "dynamics", "storage")
_METHOD_PREFIXES = ("defender.", "oracle", "evaluator", "task.", "time_limit", "gap")


class Run(NamedTuple):
    """What MLflow holds of one job.

    Attributes
    ----------
    params : mapping of str to str
        The job's config, with dotted keys such as "scenario.budget".
    tags : mapping of str to str
        Facts in text, such as "status", "monitors", "error" and "scenario_hash".
    metrics : mapping of str to float
        Figures such as "expected_cost", "lower_bound" and "runtime_s".
    state : str
        "FINISHED", "FAILED", or "KILLED" if Ctrl-C stopped the job.
    started : int
        When the job started, in milliseconds since 1970.
    id : str
        MLflow's identifier of the run.
    """

    params: Mapping[str, str]
    tags: Mapping[str, str]
    metrics: Mapping[str, float]
    state: str = "FINISHED"
    started: int = 0
    id: str = ""


class Row(NamedTuple):
    """One run, measured against the other runs of its scenario. What a run lacks is None.

    Attributes
    ----------
    scenario, defender : str
        Names, followed by the parameters that tell this one from others of the same name.
    status : str
        The result's status, or else "failed" or "interrupted".
    cost, lower_bound, runtime_s, monitors, error
        As the run recorded them.
    excess : float or None
        The cost divided by the reference that `against` names, less 1.
    against : str or None
        "optimum", or "lower bound" if no run proved that. The excess is then an upper bound.
    game : str
        "fixed", or "randomised" for an equilibrium.
    beaten_by : str or None
        A defender whose cost is below this run's lower bound, which is therefore false.
    settings : mapping of str to str
        This run's value of each config key that the study swept.
    run : Run
        The run itself.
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


_COLUMNS = tuple(field for field in Row._fields if field not in ("settings", "run"))


def rows_of(runs: Iterable[Run]) -> list[Row]:
    """Measure each run against the optimum of its scenario.

    Parameters
    ----------
    runs : iterable of Run
        The oldest comes first. Runs of a task that is not in `TASKS` are skipped.

    Returns
    -------
    list of Row
        One for each run, repeats included, grouped by network, then scenario, then game.
    """
    runs = [run for run in runs if run.params.get("task") in TASKS]
    defender_names = _defender_names(runs)
    swept_keys = _swept_keys(runs)
    rows: list[Row] = []
    for scenario, scenario_runs in _named_scenarios(runs):
        for game_runs in grouped(scenario_runs, _game).values():
            rows += _against_optimum(scenario, game_runs, defender_names, swept_keys)
    return rows


def table_of(rows: Sequence[Row]) -> list[Sequence[object]]:
    """Return the header and the lines of `compare.csv`, with a column for each swept key."""
    keys = [key for key in rows[0].settings if key not in _COLUMNS]
    table: list[Sequence[object]] = [(*_COLUMNS, *keys)]
    for row in rows:
        fields = [getattr(row, column) for column in _COLUMNS]
        settings = [_number_or_text(row.settings[key]) for key in keys]
        table.append((*fields, *settings))
    return table


def excess_text(row: Row) -> str:
    """Return the row's excess as a percentage, after "<= " if it is only an upper bound."""
    if row.excess is None:
        return ""
    prefix = "<= " if row.against == "lower bound" else ""
    return f"{prefix}{row.excess:z.2%}"


def grouped(items: Iterable[_Item], key: Callable[[_Item], _Key]) -> dict[_Key, list[_Item]]:
    """Group the items by their key, in the order in which the keys first appear.

    Examples
    --------
    >>> grouped(["ab", "c", "de"], len)
    {2: ['ab', 'de'], 1: ['c']}
    """
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def bounds_optimum(run: Run) -> bool:
    """Return whether the run's cost is an upper bound on the optimum of its scenario.

    That of the task `assess` is not, because a set that the user gave may break the limits.
    """
    return "expected_cost" in run.metrics and run.params["task"] != "assess"


def _against_optimum(
    scenario: str, runs: list[Run], defender_names: dict[int, str], swept_keys: list[str]
) -> Iterator[Row]:
    """Yield the rows of runs that all played one game on one scenario."""
    cheapest = min(
        filter(bounds_optimum, runs), key=lambda run: run.metrics["expected_cost"], default=None
    )
    least_cost = cheapest.metrics["expected_cost"] if cheapest else 0.0

    def is_refuted(run: Run) -> bool:
        return cheapest is not None and _claimed_bound(run) > least_cost * (1 + tolerances.GAP)

    reference = max((_claimed_bound(run) for run in runs if not is_refuted(run)), default=0.0)
    against = "lower bound"
    if least_cost and reference >= least_cost * (1 - TIE):
        reference = least_cost
        against = "optimum"
    for run in runs:
        cost = run.metrics.get("expected_cost")
        excess = cost / reference - 1 if cost is not None and reference else None
        overrides = _overrides(run)
        yield Row(
            scenario=scenario,
            defender=defender_names[id(run)],
            status="interrupted" if run.state == "KILLED" else run.tags.get("status", "failed"),
            cost=cost,
            excess=excess,
            against=None if excess is None else against,
            lower_bound=run.metrics.get("lower_bound"),
            runtime_s=run.metrics.get("runtime_s"),
            monitors=run.tags.get("monitors"),
            error=run.tags.get("error"),
            game=_game(run),
            beaten_by=defender_names[id(cheapest)] if is_refuted(run) else None,
            settings={key: overrides.get(key, run.params.get(key, "")) for key in swept_keys},
            run=run,
        )


def _claimed_bound(run: Run) -> float:
    """Return the lower bound on the optimum that the run states, or that its status implies."""
    bound = run.metrics.get("lower_bound", 0.0)
    if run.tags.get("status") != "optimal":
        return bound
    gap = float(run.params.get("gap", tolerances.GAP))
    return max(bound, run.metrics.get("expected_cost", 0.0) * (1 - gap))


def _game(run: Run) -> str:
    return "randomised" if run.params["task"] == "equilibrium" else "fixed"


def _scenario_key(run: Run) -> Hashable:
    """Return what comparable runs share. A run that has no scenario's hash stands alone."""
    return run.tags.get("scenario_hash") or id(run), run.params.get("storage")


def _named_scenarios(runs: list[Run]) -> Iterator[tuple[str, list[Run]]]:
    """Yield a name for each scenario, and its runs."""
    for network, network_runs in grouped(runs, lambda run: run.params.get("network", "")).items():
        scenarios = list(grouped(network_runs, _scenario_key).values())
        keys = _varying_keys([group[0].params for group in scenarios], _SCENARIO_PREFIXES)
        names = [_name_with(network, group[0].params, keys) for group in scenarios]
        counts = Counter(names)
        for name, group in zip(names, scenarios, strict=True):
            # The same settings give another scenario if the network's file has changed.
            short_hash = group[0].tags.get("scenario_hash", "")[:6] if counts[name] > 1 else ""
            yield f"{name} {short_hash}".strip(), group


def _defender_names(runs: list[Run]) -> dict[int, str]:
    """Name each variant of a method, alike in every scenario. The keys are `id(run)`."""
    names = {}
    for method, method_runs in grouped(runs, _method).items():
        keys = set(_varying_keys(list(map(_own_params, method_runs)), ("defender.",)))
        # Other options make a variant only if they differ within a scenario. A time limit that
        # merely follows the network does not.
        for group in grouped(method_runs, _scenario_key).values():
            keys.update(_varying_keys(list(map(_own_params, group)), _METHOD_PREFIXES))
        for run in method_runs:
            names[id(run)] = _name_with(method, _own_params(run), sorted(keys))
    return names


def _method(run: Run) -> str:
    """Return the run's defender, or its task if that does not use one in the usual way."""
    task = run.params["task"]
    if task == "allocate":
        return run.params.get("defender", "")
    return "equilibrium (another game)" if task == "equilibrium" else task


def _own_params(run: Run) -> dict[str, str]:
    """Return the run's parameters, without the seeds that only copy the run's `seed`."""
    seed = run.params.get("seed")
    return {
        key: value
        for key, value in run.params.items()
        if not (key.endswith(".seed") and value == seed)
    }


def _overrides(run: Run) -> Mapping[str, str]:
    """Return the config keys that the command set, or all parameters if the run has no list."""
    try:
        typed = json.loads(run.tags["overrides"]).items()
    except (KeyError, ValueError, AttributeError):
        params = _own_params(run)
        kind = params.pop("network.kind", "")
        params["network"] = params.pop("network.name", kind)
        return params
    # The parameter "network" is a title, so there the option that was typed is kept.
    return {key: value if key == "network" else run.params.get(key, value) for key, value in typed}


def _swept_keys(runs: list[Run]) -> list[str]:
    """Return the config keys that some command set, and whose values differ between the runs."""
    overrides = [_overrides(run) for run in runs]
    settings = [{**run.params, **typed} for run, typed in zip(runs, overrides, strict=True)]
    typed_keys = set().union(*overrides)
    return [key for key in _varying_keys(settings) if key in typed_keys]


def _varying_keys(
    params: Sequence[Mapping[str, str]], prefixes: tuple[str, ...] = ("",)
) -> list[str]:
    """Return the sorted keys that start with one of the prefixes and differ between mappings."""
    keys = sorted(key for key in set().union(*params) if key.startswith(prefixes))
    return [key for key in keys if len({each.get(key) for each in params}) > 1]


def _name_with(name: str, params: Mapping[str, str], keys: list[str]) -> str:
    """Return the name followed by `key=value` for each of these keys, as in "net budget=2"."""
    differences = (
        f"{key.removeprefix('scenario.').removeprefix('defender.')}={params[key]}"
        for key in keys
        if key in params
    )
    return " ".join([name, *differences])


def _number_or_text(text: str) -> object:
    """Return the number that the text spells exactly. A label such as 007 stays text."""
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        return text
    return value if type(value) in (int, float) and str(value) == text else text

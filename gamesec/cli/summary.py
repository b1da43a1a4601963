"""Prints a result on the terminal: its monitors, its costs, the attacks on it, and advice."""

from collections.abc import Hashable, Iterable

from gamesec.cli.terminal import Terminal, listed
from gamesec.game import naming
from gamesec.game.results import UNGUARDED_IS_BOUND, Allocation, Equilibrium
from gamesec.game.scenario import Scenario


def summarise(terminal: Terminal, scenario: Scenario, result: Allocation | Equilibrium) -> None:
    """Print on `terminal` the tables of a `result` for `scenario`, its notes, and what to try."""
    if isinstance(result, Equilibrium):
        _print_equilibrium(terminal, scenario, result)
    else:
        _print_allocation(terminal, scenario, result)
    terminal.say()
    shown_on_loading = scenario.model.notes if scenario.model else ()
    for note in result.notes:
        if note not in shown_on_loading:
            terminal.say(note)
    _advise(terminal, scenario, result)


def _advise(terminal: Terminal, scenario: Scenario, result: Allocation | Equilibrium) -> None:
    has_monitors = bool(result.shares if isinstance(result, Equilibrium) else result.monitors)
    saving = 1 - result.cost / result.no_monitor_cost
    if has_monitors and not _is_only_a_bound(result) and 0 < saving < naming.SMALL_CUT:
        terminal.say("These monitors cut the expected cost by little, and may not be worth having.")
    if result.status == "time_limit":
        terminal.say("Raise time_limit, or set time_limit=null, to search for longer.")
    elif result.status == "optimal" and scenario.budget and not has_monitors:
        terminal.say(
            "No set within the budget saves more than it costs. A larger scenario.budget may, "
            "and task=inspect tells whether monitors can fire at all."
        )


def _print_allocation(terminal: Terminal, scenario: Scenario, result: Allocation) -> None:
    sensor_cost = naming.sensor_cost(scenario, result.monitors)
    costs = _cost_rows(scenario, result, sensor_cost, result.defender)
    terminal.table([("Monitors", _named(scenario, result.monitors)), *costs])

    header = ["Attacked nodes", "Probability", "Worst attack"]
    if scenario.lost_monitors:
        header.append("Silenced")
    rows = []
    for size, worst in result.responses.items():
        row = [size, scenario.attack_types[size], _named(scenario, worst.attack)]
        if scenario.lost_monitors:
            row.append(_named(scenario, worst.silenced))
        rows.append([*row, *_damage_cells(scenario, result, size)])
    terminal.table(rows, [*header, *_damage_titles(scenario, result)])


def _print_equilibrium(terminal: Terminal, scenario: Scenario, result: Equilibrium) -> None:
    sets = result.monitor_sets
    sensor_cost = sum(share * naming.sensor_cost(scenario, monitors) for monitors, share in sets)
    costs = _cost_rows(scenario, result, sensor_cost, "randomised monitors")
    terminal.table([*_randomising_rows(scenario, result), *costs])

    rows = [(_named(scenario, monitors), f"{share:.2%}") for monitors, share in sets]
    terminal.table(rows, ("Monitors", "Probability"))
    if len(sets) > 1:
        rows = [(_named(scenario, [site]), f"{share:.2%}") for site, share in result.shares.items()]
        terminal.table(rows, ("Site", "Share of the time"))

    attacks = []
    for size in result.disruptions:
        damage = _damage_cells(scenario, result, size)
        attacks.append((size, scenario.attack_types[size], len(result.attacks[size]), *damage))
    header = ("Attacked nodes", "Probability", "Sets in its mix")
    terminal.table(attacks, (*header, *_damage_titles(scenario, result)))


def _randomising_rows(scenario: Scenario, result: Equilibrium) -> list[tuple[str, str]]:
    """Say what the mixed strategy gains over the best fixed set, and what it needs."""
    fixed = result.fixed
    fixed_cost = f"{_at_most(fixed)}{fixed.cost:.6g} ({fixed.status})"
    rows = [("Best fixed set", f"{_named(scenario, fixed.monitors)}, at {fixed_cost}")]
    if not _is_only_a_bound(fixed):
        rows.append(("Gain over it", f"{1 - result.cost / fixed.cost:z.1%}"))
    if result.max_sets is not None:
        added = result.cost / result.uncapped_cost - 1
        rows.append(("Without the cap", f"{result.uncapped_cost:.6g}: the cap adds {added:.1%}"))
    sensors = f"{len(result.shares)}, of which only those that are on are paid for"
    return [*rows, ("Sensors to fit", sensors)]


def _cost_rows(
    scenario: Scenario, result: Allocation | Equilibrium, sensor_cost: float, method: str
) -> list[tuple[str, str]]:
    """Give the rows that every result has, each a name and its value."""
    fixed = result.fixed if isinstance(result, Equilibrium) else result
    at_most = _at_most(result)
    unmonitored_at_most = "at most " if UNGUARDED_IS_BOUND in fixed.notes else ""
    rows = []
    if naming.units_of(scenario):
        monitored = at_most + _damage(scenario, naming.expected_damage(scenario, result))
        unmonitored = unmonitored_at_most + _damage(scenario, result.no_monitor_cost)
        rows.append(("Damage (rms)", f"{monitored}, against {unmonitored} with none"))
    proof = "not proved optimal"
    if result.lower_bound:
        proof = f"lower bound {result.lower_bound:.6g}, gap {result.gap:.2%}"
    return [
        *rows,
        ("Expected cost", f"{at_most}{result.cost:.6g}, of which sensors {sensor_cost:.6g}"),
        ("With no monitors", f"{unmonitored_at_most}{result.no_monitor_cost:.6g}"),
        ("Status", f"{result.status} ({proof})"),
        ("Method", f"{method}, storage {result.storage}, {result.runtime_s:.3g} s"),
    ]


def _is_only_a_bound(result: Allocation | Equilibrium) -> bool:
    """Tell whether the search was cut short, so that the costs may be only upper bounds."""
    return result.status != "optimal" and (result.interrupted or result.status == "time_limit")


def _at_most(result: Allocation | Equilibrium) -> str:
    return "at most " if _is_only_a_bound(result) else ""


def _named(scenario: Scenario, labels: Iterable[Hashable]) -> str:
    return listed(naming.titled(scenario, labels))


def _damage(scenario: Scenario, value: float) -> str:
    """Write a disruption as an rms value if the plant has units, and else as it is."""
    units = naming.units_of(scenario)
    return naming.rms(value, units.reading) if units else f"{value:.6g}"


def _damage_cells(scenario: Scenario, result: Allocation | Equilibrium, size: int) -> list[str]:
    """Write one attack size's damage, and under plug flow that of a real signal too."""
    bound = _at_most(result) + _damage(scenario, naming.disruptions(result)[size])
    real = naming.real_damage(result)
    return [bound, _damage(scenario, real[size])] if real else [bound]


def _damage_titles(scenario: Scenario, result: Allocation | Equilibrium) -> list[str]:
    title = "Damage (rms)" if naming.units_of(scenario) else "Disruption"
    return [title, "By a real signal"] if naming.real_damage(result) else [title]

"""A result, as the terminal shows it."""

from collections.abc import Hashable, Iterable

from gamesec.cli.terminal import Terminal, listed
from gamesec.game import naming
from gamesec.game.results import UNGUARDED_IS_BOUND, Allocation, Equilibrium
from gamesec.game.scenario import Scenario


def summarise(terminal: Terminal, scenario: Scenario, found: Allocation | Equilibrium) -> None:
    if isinstance(found, Equilibrium):
        _of_mix(terminal, scenario, found)
    else:
        _of_set(terminal, scenario, found)
    terminal.say()
    # The model's own notes were shown when it was loaded.
    for note in found.notes:
        if not scenario.model or note not in scenario.model.notes:
            terminal.say(note)
    watched = bool(found.shares if isinstance(found, Equilibrium) else found.monitors)
    cut = 1 - found.cost / found.no_monitor_cost
    if watched and not _bound(found) and 0 < cut < naming.SMALL_CUT:
        terminal.say("These monitors cut the expected cost by little, and may not be worth having.")
    if found.status == "time_limit":
        terminal.say("Raise time_limit, or set time_limit=null, to search for longer.")
    elif found.status == "optimal" and scenario.budget and not watched:
        terminal.say(
            "No set within the budget saves more than it costs. A larger scenario.budget may, "
            "and task=inspect tells whether monitors can fire at all."
        )


def _of_set(terminal: Terminal, scenario: Scenario, found: Allocation) -> None:
    sensors = naming.sensor_cost(scenario, found.monitors)
    rows = _costs(scenario, found, found, sensors, found.defender)
    terminal.table([("Monitors", _named(scenario, found.monitors)), *rows])
    silenced = bool(scenario.lost_monitors)
    terminal.table(
        (
            (
                *(size, scenario.attack_types[size], _named(scenario, worst.attack)),
                *[_named(scenario, worst.silenced)] * silenced,
                _bound(found) + _damage(scenario, worst.value),
            )
            for size, worst in found.responses.items()
        ),
        (
            "Attacked nodes",
            "Probability",
            "Worst attack",
            *["Silenced"] * silenced,
            _title(scenario),
        ),
    )


def _of_mix(terminal: Terminal, scenario: Scenario, found: Equilibrium) -> None:
    fixed, sets = found.fixed, found.monitor_sets
    sensors = sum(share * naming.sensor_cost(scenario, monitors) for monitors, share in sets)
    best = (
        f"{_named(scenario, fixed.monitors)}, at {_bound(fixed)}{fixed.cost:.6g} ({fixed.status})"
    )
    rows = [("Best fixed set", best)]
    if not _bound(fixed):
        rows.append(("Gain over it", f"{1 - found.cost / fixed.cost:z.1%}"))
    if found.max_sets is not None:
        added = found.cost / found.uncapped_cost - 1
        rows.append(("Without the cap", f"{found.uncapped_cost:.6g}: the cap adds {added:.1%}"))
    rows.append(
        ("Sensors to fit", f"{len(found.shares)}, of which only those that are on are paid for")
    )
    terminal.table([*rows, *_costs(scenario, found, fixed, sensors, "randomised monitors")])
    terminal.table(
        ((_named(scenario, monitors), f"{share:.2%}") for monitors, share in sets),
        ("Monitors", "Probability"),
    )
    if len(sets) > 1:
        terminal.table(
            ((_named(scenario, [site]), f"{share:.2%}") for site, share in found.shares.items()),
            ("Site", "Share of the time"),
        )
    terminal.table(
        (
            (
                *(size, scenario.attack_types[size], len(found.attacks[size])),
                _bound(found) + _damage(scenario, value),
            )
            for size, value in found.disruptions.items()
        ),
        ("Attacked nodes", "Probability", "Sets in its mix", _title(scenario)),
    )


def _costs(
    scenario: Scenario,
    found: Allocation | Equilibrium,
    fixed: Allocation,
    sensors: float,
    method: str,
) -> list[tuple[str, str]]:
    bound, unguarded = _bound(found), "at most " * (UNGUARDED_IS_BOUND in fixed.notes)
    proof = "not proved optimal"
    if found.lower_bound:
        proof = f"lower bound {found.lower_bound:.6g}, gap {found.gap:.2%}"
    rows = [
        ("Expected cost", f"{bound}{found.cost:.6g}, of which sensors {sensors:.6g}"),
        ("With no monitors", f"{unguarded}{found.no_monitor_cost:.6g}"),
        ("Status", f"{found.status} ({proof})"),
        ("Method", f"{method}, storage {found.storage}, {found.runtime_s:.3g} s"),
    ]
    if naming.units_of(scenario):
        after = _damage(scenario, naming.expected_damage(scenario, found))
        before = _damage(scenario, found.no_monitor_cost)
        rows.insert(0, ("Damage (rms)", f"{bound}{after}, against {unguarded}{before} with none"))
    return rows


def _bound(found: Allocation | Equilibrium) -> str:
    cut_short = found.status != "optimal" and (found.interrupted or found.status == "time_limit")
    return "at most " * cut_short


def _named(scenario: Scenario, labels: Iterable[Hashable]) -> str:
    return listed(naming.titled(scenario, labels))


def _damage(scenario: Scenario, value: float) -> str:
    units = naming.units_of(scenario)
    return naming.rms(value, units.reading) if units else f"{value:.6g}"


def _title(scenario: Scenario) -> str:
    return "Damage (rms)" if naming.units_of(scenario) else "Disruption"

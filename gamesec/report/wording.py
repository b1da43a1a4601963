"""The sentences of the report that depend on the result."""

import math
from collections.abc import Hashable, Sequence

from gamesec.evidence.tones import Tone
from gamesec.game import naming
from gamesec.game.results import UNGUARDED_IS_BOUND, Allocation, Equilibrium, Labels
from gamesec.game.scenario import Scenario

PARAMETER_TITLES = {
    "inertia": "Inertia of a node",
    "damping": "Damping of a node",
    "self_loop": "Gain of a node's own controller",
    "performance_weight": "Weight of a node's deviation",
}

_MOST_NAMED = 8
# A relative difference below this would hardly show in the four digits that the report prints.
_UNSEEN = 2e-4


def number(value: float) -> str:
    """A computed value to four digits, without an exponent where people would not write one."""
    return f"{value:,.0f}" if 999.95 <= abs(value) < 1e9 else f"{value:#.4g}" if value else "0"


def percent(share: float) -> str:
    return f"{share:.1%}" if share >= 0.001 or not share else "under 0.1%"


def setting(value: float) -> str:
    """A value that the user chose, without trailing zeros."""
    return f"{value:g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(labels: Sequence[Hashable], most: int = 30) -> str:
    names = [str(label) for label in labels[:most]]
    if len(labels) > most:
        names.append(f"{len(labels) - most:,} more")
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]])) if names else "none"


def spread(values: Sequence[float]) -> str:
    low, high = setting(min(values)), setting(max(values))
    return low if low == high else f"{low} to {high}"


def sensor_rows(scenario: Scenario, monitors: Labels, merge: bool) -> list[tuple[Labels, str, str]]:
    """Monitors with their threshold and cost. If `merge`, those that are alike share a row."""
    rows: dict[tuple[Hashable, str, str], list[Hashable]] = {}
    voice = Voice(scenario)
    for label, node in zip(monitors, scenario.positions(monitors), strict=True):
        values = voice.limits([scenario.threshold[node]]), setting(scenario.sensor_cost[node])
        rows.setdefault((None if merge else node, *values), []).append(label)
    return [(tuple(labels), threshold, cost) for (_, threshold, cost), labels in rows.items()]


def is_bound(result: Allocation | Equilibrium) -> bool:
    """Whether a search for the worst attack was cut short, so that the cost may be lower."""
    if isinstance(result, Allocation):
        return any(1 - found.lower / found.value > _UNSEEN for found in result.responses.values())
    shares = [share for _, share in result.monitor_sets]
    return any(
        1
        - math.fsum(p * found.lower for p, found in zip(shares, own, strict=True))
        / result.disruptions[size]
        > _UNSEEN
        for size, own in result.responses.items()
    )


class Voice:
    """Names and figures, in the plant's own terms if it has any."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._units = scenario, naming.units_of(scenario)
        self.node, self.nodes = self._units[:2] if self._units else ("node", "nodes")

    def counted(self, count: int) -> str:
        return f"{count:,} {self.node if count == 1 else self.nodes}"

    def named(self, labels: Sequence[Hashable], most: int = 30) -> str:
        return listed(naming.titled(self._scenario, labels), most)

    def at(self, labels: Sequence[Hashable]) -> str:
        return f"{self.node if len(labels) == 1 else self.nodes} {self.named(labels)}"

    def damage(self, value: float) -> str:
        return naming.rms(value, self._units.reading) if self._units else number(value)

    def cost(self, result: Allocation | Equilibrium) -> str:
        """The expected cost, and on a real plant the damage in it."""
        said = "at most " * is_bound(result) + number(result.cost)
        damage = self.damage(naming.expected_damage(self._scenario, result))
        return f"{said} ({damage} rms)" if self._units else said

    def limits(self, energies: Sequence[float], attack: bool = False) -> str:
        """Thresholds, or else attack energies."""
        if self._units is None:
            return spread(energies)
        unit = self._units.attack if attack else self._units.reading
        ends = dict.fromkeys(naming.rms(end(energies), unit) for end in (min, max))
        return f"{' to '.join(ends)} rms"

    def frequency(self, radians: float) -> str:
        return f"{radians / (2 * math.pi):.3g} Hz" if self._units else f"{radians:.3g} rad"

    def tone(self, tone: Tone, alone: bool) -> str:
        said = self.frequency(tone.wave.frequency) if tone.wave.frequency else "steady"
        said += "" if alone else f" ({tone.share:.0%} of the damage)"
        if tone.pole is None:
            return said + ", away from any one mode" * bool(tone.wave.frequency)
        return (
            f"{said}: the mode at {self.frequency(tone.pole.imag)}, damped "
            f"{100 * -tone.pole.real / abs(tone.pole):.2g}%, "
            f"strongest at {self.named([tone.strongest])}"
        )


def recommendation(scenario: Scenario, allocation: Allocation) -> str:
    monitors, voice, units = allocation.monitors, Voice(scenario), naming.units_of(scenario)
    most, least = ("at most ", "at least ") if is_bound(allocation) else ("", "")
    subject, value, unguarded = "the expected cost", allocation.cost, allocation.no_monitor_cost
    if units:
        subject, value = (
            f"the undetected {units.quantity}",
            naming.expected_damage(scenario, allocation),
        )
    cost, before = most + voice.damage(value) + " rms" * bool(units), voice.damage(unguarded)
    given = allocation.defender == "given"
    if not monitors:
        lead = "With no monitors" if given else "Install no monitors:"
        if not given and allocation.status != "optimal":
            lead = "No monitor set was found that pays for itself. Without one"
        return f"{lead} {subject} is {cost}."
    where = voice.at(monitors)
    if len(monitors) > _MOST_NAMED:
        where = f"the {voice.counted(len(monitors))} listed below"
    what = "monitors" if len(monitors) > 1 else "a monitor"
    plain = f"With {what} at {where},"
    if UNGUARDED_IS_BOUND in allocation.notes:
        return f"{plain} {subject} is {cost}, against at most {before} with none."
    if allocation.cost >= unguarded:
        return f"{plain} {subject} is {cost}, against {before} with none."
    saving = 100 * (1 - (math.sqrt(value / unguarded) if units else value / unguarded))
    shown = math.floor(saving) if saving >= 99 or (least and saving >= 1) else f"{saving:.2g}"
    change = f"{shown}%, from {before} to {cost}."
    if saving >= 100 * naming.SMALL_CUT:
        lead = plain if given else f"Install {what} at {where}:"
        return f"{lead} {subject} falls by {least}{change}"
    verdict = "Monitors help little here. " if allocation.status == "optimal" else ""
    return f"{verdict}{plain} {subject} falls by {least or 'only '}{change}"


def standing(scenario: Scenario, result: Allocation | Equilibrium) -> tuple[str, str]:
    """A few words on how far the result is proved, and a sentence that explains them."""
    why, what = "The search ended without a proof", "set"
    rivals = f"up to {counted(scenario.budget, 'monitor')}"
    if isinstance(result, Equilibrium):
        rivals, what = f"way to draw {rivals}", "mix"
        if result.cost > result.uncapped_cost:
            why = "The capped mix comes from local search"
    elif result.defender == "given":
        return "Assessed", "This set was given. It has not been compared with other sets."
    else:
        rivals = f"allowed set of {rivals}"
    unit = f" ({units.reading})²" if (units := naming.units_of(scenario)) else ""
    floor = f"No {rivals} costs less than {number(result.lower_bound)}{unit}."
    gap = result.gap
    if result.status == "optimal" and gap > _UNSEEN:
        return f"Proved within {100 * gap:.2g}% of optimal", floor
    if result.status == "optimal":
        return (
            "Proved optimal",
            f"{floor} Other {'sets' if what == 'set' else 'mixes'} may tie with this one.",
        )
    if result.interrupted or result.status == "time_limit":
        why = "The search was interrupted" if result.interrupted else "The search ran out of time"
    why += f", so a better {what} may exist."
    return "Not proved optimal", f"{why} {floor}" if result.lower_bound else why

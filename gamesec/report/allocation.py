"""What the report shows of a fixed monitor set: the values of `templates/allocation.html`."""

import math
from collections.abc import Hashable
from typing import Any, NamedTuple

import gamesec.plots as plots
from gamesec.evidence.exposure import EXACT_NODES
from gamesec.evidence.findings import Findings
from gamesec.evidence.witness.result import Witness, signal_csv
from gamesec.game import naming
from gamesec.game.results import UNGUARDED_IS_BOUND, Allocation, Frontier, Labels
from gamesec.game.scenario import Scenario
from gamesec.plots import maps
from gamesec.plots.attack_history import draw_attack
from gamesec.plots.doses import draw_doses
from gamesec.plots.spectrum import draw_spectrum
from gamesec.report.formats import setting
from gamesec.report.rendering import data_url, picture, picture_style
from gamesec.report.wording import PlantTerms, is_bound

# A longer signal would make up most of the file, so it is not offered for download.
_MOST_EMBEDDED_VALUES = 30_000
# With more monitors than this, the headline refers to the table.
_MOST_IN_HEADLINE = 8


class _MonitorRow(NamedTuple):
    """A line of the table of monitors."""

    labels: list[Hashable]
    threshold: str
    sensor_cost: str


class _PeakRow(NamedTuple):
    """A line of the table of the signal at each attacked bus, in MW."""

    label: Hashable
    rms: float
    peak: float
    load: float

    @property
    def is_too_large(self) -> bool:
        """Whether the signal swings more power than the bus has."""
        return self.peak > abs(self.load)


def contents(
    scenario: Scenario, allocation: Allocation, findings: Findings, frontier: Frontier | None
) -> dict[str, Any]:
    """Return the values that the template needs for a fixed set, by name.

    Parameters
    ----------
    scenario : Scenario
        The game.
    allocation : Allocation
        Its result.
    findings : Findings
        The exposures and the worst attack, from `findings_of(scenario, allocation)`.
    frontier : Frontier or None
        The best set of each budget, if the report is to show those.
    """
    witness = findings.witness
    download = None
    if witness.signal.size + witness.time.size <= _MOST_EMBEDDED_VALUES:
        download = data_url("text/csv", signal_csv(witness))
    return {
        "method": f"defender {allocation.defender}",
        "headline": headline(scenario, allocation),
        "frontier": frontier,
        "monitors": scenario.positions(allocation.monitors),
        # A frontier gives each monitor a cost of losing it, so each needs a line of its own.
        "monitor_rows": _monitor_rows(scenario, allocation.monitors, merge=frontier is None),
        "has_coordinates": maps.own_coordinates(scenario) is not None,
        "exposure": findings.exposure,
        "exact_nodes": EXACT_NODES,
        "tones": findings.tones,
        "worst": naming.worst_response(scenario, allocation),
        "witness": witness,
        "peaks": _peak_rows(scenario, witness),
        "pictures": _pictures(scenario, allocation, findings, frontier),
        "download": download,
    }


def headline(scenario: Scenario, allocation: Allocation) -> str:
    """Say where the allocation puts monitors in the scenario, and what they save.

    The sentence is worded as advice only if a defender chose the set and the saving is worth
    having. On a real plant it is about the rms damage, and otherwise about the expected cost.
    """
    terms = PlantTerms(scenario)
    without = allocation.no_monitor_cost
    if terms.units:
        damage = naming.expected_damage(scenario, allocation)
        subject = f"the undetected {terms.units.quantity}"
        after = f"{terms.damage(damage)} rms"
    else:
        subject = "the expected cost"
        after = terms.damage(allocation.cost)
    if is_bound(allocation):
        after = f"at most {after}"
    before = terms.damage(without)

    if not allocation.monitors:
        return f"{_without_monitors(allocation)} {subject} is {after}."
    placement = _placement(terms, allocation.monitors)
    if UNGUARDED_IS_BOUND in allocation.notes:
        return f"With {placement}, {subject} is {after}, against at most {before} with none."
    if allocation.cost >= without:
        return f"With {placement}, {subject} is {after}, against {before} with none."

    remaining = math.sqrt(damage / without) if terms.units else allocation.cost / without
    saving = 100 * (1 - remaining)
    fall = f"{subject} falls by {_saving(saving, is_bound(allocation))}, from {before} to {after}."
    if _is_small(saving) and allocation.status == "optimal":
        return f"Monitors help little here. With {placement}, {fall}"
    if _is_small(saving) or allocation.defender == "given":
        return f"With {placement}, {fall}"
    return f"Install {placement}: {fall}"


def _without_monitors(allocation: Allocation) -> str:
    """Return the headline's opening words for the empty set."""
    if allocation.defender == "given":
        return "With no monitors"
    if allocation.status == "optimal":
        return "Install no monitors:"
    return "No monitor set was found that pays for itself. Without one"


def _placement(terms: PlantTerms, monitors: Labels) -> str:
    if len(monitors) == 1:
        return f"a monitor at {terms.at(monitors)}"
    if len(monitors) <= _MOST_IN_HEADLINE:
        return f"monitors at {terms.at(monitors)}"
    return f"monitors at the {terms.counted(len(monitors))} listed below"


def _is_small(percentage: float) -> bool:
    return percentage < 100 * naming.SMALL_CUT


def _saving(percentage: float, at_least: bool) -> str:
    """Write a saving to two digits. It is rounded down where rounding up would claim too much."""
    round_down = percentage >= 99 or (at_least and percentage >= 1)
    shown = f"{math.floor(percentage)}%" if round_down else f"{percentage:.2g}%"
    if at_least:
        return f"at least {shown}"
    return f"only {shown}" if _is_small(percentage) else shown


def _monitor_rows(scenario: Scenario, monitors: Labels, merge: bool) -> list[_MonitorRow]:
    """List the monitors. If `merge`, those with the same threshold and cost share a line."""
    terms = PlantTerms(scenario)
    rows: dict[Hashable, _MonitorRow] = {}
    for label, node in zip(monitors, scenario.positions(monitors), strict=True):
        threshold = terms.thresholds([scenario.threshold[node]])
        sensor_cost = setting(scenario.sensor_cost[node])
        key = (threshold, sensor_cost) if merge else node
        row = rows.setdefault(key, _MonitorRow([], threshold, sensor_cost))
        row.labels.append(label)
    return list(rows.values())


def _peak_rows(scenario: Scenario, witness: Witness) -> list[_PeakRow]:
    """Set the signal, which is in MW, beside each attacked bus's load. Only a grid has any."""
    load_mw = scenario.model.load_mw if scenario.model else {}
    if not load_mw:
        return []
    peaks = abs(witness.signal).max(axis=0).tolist()
    return [
        _PeakRow(bus, math.sqrt(witness.input_energy[bus]), peak, load_mw[bus])
        for bus, peak in zip(witness.attack, peaks, strict=True)
    ]


def _pictures(
    scenario: Scenario, allocation: Allocation, findings: Findings, frontier: Frontier | None
) -> dict[str, str]:
    """Draw the pictures, and return their data URLs by the names that the template uses."""
    units = naming.units_of(scenario)
    with picture_style():
        figures = {
            "network": maps.draw_network(scenario, allocation, findings.exposure),
            "exposure": maps.draw_exposure(scenario, findings.exposure),
            "attack": draw_attack(findings.witness, units),
        }
        if findings.response is not None:
            marked = [tone.wave.frequency for tones in findings.tones.values() for tone in tones]
            figures["spectrum"] = draw_spectrum(findings.response, marked, units)
        if findings.spread is not None:
            worst = naming.worst_response(scenario, allocation)
            figures["doses"] = draw_doses(worst)
            figures["spread"] = maps.draw_spread(scenario, worst, findings.spread)
        if frontier is not None:
            figures["frontier"] = plots.frontier(frontier)
        return {name: picture(figure) for name, figure in figures.items()}

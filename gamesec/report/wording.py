"""The phrases that the reports on a fixed set and on randomised monitors share.

No sentence claims more than the search has proved. A cost that is only an upper bound comes with
"at most", and a saving that rests on one with "at least".
"""

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from gamesec.dynamics.gram.model import DoseModel
from gamesec.evidence.state_space.tones import Tone
from gamesec.game import naming
from gamesec.game.results import Allocation, Equilibrium
from gamesec.game.scenario import Scenario
from gamesec.plants.attack_share import common_share
from gamesec.play.wording import caveat_of
from gamesec.report.formats import counted, listed, number, spread

# A relative difference below this would hardly show in the four digits that the report prints.
_UNSEEN = 2e-4


class ProofStatus(NamedTuple):
    """A few words on how far a result is proved, and the sentences that explain them."""

    title: str
    explanation: str


class PlantTerms:
    """Writes a scenario's nodes and quantities in the terms of its plant.

    A real plant has its own word for a node, names from its file, and units. Its energies are mean
    squares, and are written as rms values. Any other plant has "nodes" and bare numbers.

    Parameters
    ----------
    scenario : Scenario
        The game that the report is about.

    Attributes
    ----------
    node, nodes : str
        The word for one node and for several, such as "bus" and "buses".
    units : Units or None
        The units of a real plant.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.units = naming.units_of(scenario)
        self.node = self.units.node if self.units else "node"
        self.nodes = self.units.nodes if self.units else "nodes"

    def counted(self, count: int) -> str:
        """Write a count of nodes, as in "3 buses"."""
        return f"{count:,} {self.node if count == 1 else self.nodes}"

    def named(self, labels: Sequence[Hashable], most: int = 30) -> str:
        """List at `most` so many labels, with their names, as in "1 (DAM) and 3 (CITY)"."""
        return listed(naming.titled(self._scenario, labels), most)

    def at(self, labels: Sequence[Hashable]) -> str:
        """List the labels after the word for them, as in "buses 1 and 3"."""
        return f"{self.node if len(labels) == 1 else self.nodes} {self.named(labels)}"

    def damage(self, value: float) -> str:
        """Write a damage as a number, or on a real plant as its root with a unit."""
        return naming.rms(value, self.units.reading) if self.units else number(value)

    def cost(self, result: Allocation | Equilibrium) -> str:
        """Write the result's expected cost, and on a real plant the damage that is part of it."""
        cost = number(result.cost)
        if is_bound(result):
            cost = f"at most {cost}"
        if self.units is None:
            return cost
        return f"{cost} ({self.damage(naming.expected_damage(self._scenario, result))} rms)"

    def thresholds(self, energies: Sequence[float]) -> str:
        """Write the range of the energies at which monitors raise an alarm."""
        return _rms_range(energies, self.units.reading) if self.units else spread(energies)

    def attack_size(self) -> str:
        """Write the range of what an attacker may inject, as a share of the load if it is one."""
        plant = self._scenario.dynamics
        energies = plant.energy[plant.attackable].tolist()
        if self.units is None:
            return spread(energies)
        size = _rms_range(energies, self.units.attack)
        share = common_share(self._scenario)
        return size if share is None else f"{100 * share:.4g}% of the bus's own load ({size})"

    def tone(self, tone: Tone, alone: bool) -> str:
        """Describe one sinusoid of an attack, with its share of the damage unless it is `alone`."""
        frequency = tone.wave.frequency
        phrase = self._frequency(frequency) if frequency else "steady"
        if not alone:
            phrase += f" ({tone.share:.0%} of the damage)"
        if tone.pole is None:
            return f"{phrase}, away from any one mode" if frequency else phrase
        damping_percent = 100 * -tone.pole.real / abs(tone.pole)
        return (
            f"{phrase}: the mode at {self._frequency(tone.pole.imag)}, "
            f"damped {damping_percent:.2g}%, strongest at {self.named([tone.strongest])}"
        )

    def _frequency(self, radians: float) -> str:
        return f"{radians / (2 * math.pi):.3g} Hz" if self.units else f"{radians:.3g} rad"


def is_bound(result: Allocation | Equilibrium) -> bool:
    """Return whether the result's cost is only an upper bound on what its monitors really cost.

    That happens if a search for the worst attack was cut short.
    """
    if isinstance(result, Allocation):
        bounds = [(response.lower, response.value) for response in result.responses.values()]
    else:
        bounds = []
        for size, responses in result.responses.items():
            pairs = zip(result.monitor_sets, responses, strict=True)
            lower = math.fsum(probability * found.lower for (_, probability), found in pairs)
            bounds.append((lower, result.disruptions[size]))
    return any(1 - lower / upper > _UNSEEN for lower, upper in bounds)


def scope(scenario: Scenario) -> str | None:
    """Say which attacks on a water network the bound covers. It is None on any other plant."""
    if isinstance(scenario.model, DoseModel):
        return scenario.model.coverage
    return caveat_of(scenario)


def proof_status(scenario: Scenario, result: Allocation | Equilibrium) -> ProofStatus:
    """Say how far the result is proved to be optimal in the scenario."""
    if isinstance(result, Allocation) and result.defender == "given":
        return ProofStatus(
            "Assessed", "This set was given. It has not been compared with other sets."
        )
    randomised = isinstance(result, Equilibrium)
    rival = "way to draw" if randomised else "allowed set of"
    units = naming.units_of(scenario)
    unit = f" ({units.reading})²" if units else ""
    lower_bound = (
        f"No {rival} up to {counted(scenario.budget, 'monitor')} costs less than "
        f"{number(result.lower_bound)}{unit}."
    )
    if result.status != "optimal":
        doubt = f"{_why_unproved(result)}, so a better {'mix' if randomised else 'set'} may exist."
        explanation = f"{doubt} {lower_bound}" if result.lower_bound else doubt
        return ProofStatus("Not proved optimal", explanation)
    if result.gap > _UNSEEN:
        return ProofStatus(f"Proved within {100 * result.gap:.2g}% of optimal", lower_bound)
    ties = f"Other {'mixes' if randomised else 'sets'} may tie with this one."
    return ProofStatus("Proved optimal", f"{lower_bound} {ties}")


def _why_unproved(result: Allocation | Equilibrium) -> str:
    if result.interrupted:
        return "The search was interrupted"
    if result.status == "time_limit":
        return "The search ran out of time"
    if isinstance(result, Equilibrium) and result.cost > result.uncapped_cost:
        return "The capped mix comes from local search"
    return "The search ended without a proof"


def _rms_range(energies: Sequence[float], unit: str) -> str:
    low = naming.rms(min(energies), unit)
    high = naming.rms(max(energies), unit)
    return f"{low} rms" if low == high else f"{low} to {high} rms"

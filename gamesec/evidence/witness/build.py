"""Builds one real signal from the sinusoids and bursts of a worst attack.

Sinusoids under long envelopes, whether played together or one after another, approach V for storage
"free" as the envelopes grow. So ever longer ones are tried until the damage is near enough. For
storage "psd" the signal may also end in a burst. See "The matrix inequality" in
docs/theory/proofs.md.
"""

from collections.abc import Hashable, Iterable

import numpy as np

from gamesec.api.arguments import attacked_nodes, monitored, storage_for
from gamesec.api.solve import disruption
from gamesec.dynamics.gram.model import DoseModel
from gamesec.dynamics.signals import Burst
from gamesec.errors import InputError
from gamesec.evidence.state_space.plant import AttackedPlant
from gamesec.evidence.state_space.worst_attack import WorstAttack, worst_attack
from gamesec.evidence.witness.doses import dose_witness
from gamesec.evidence.witness.playback import Playback, play
from gamesec.evidence.witness.result import Witness, by_label, energy_limits
from gamesec.evidence.witness.segments import Segment, burst_segment, sinusoid_segments
from gamesec.evidence.witness.weighting import Weights, best_weights, damage_of
from gamesec.game import registry
from gamesec.game.scenario import Scenario
from gamesec.runtime.threads import one_blas_thread

# The envelopes are lengthened by each of these factors in turn, until the signal reaches this share
# of V for storage "free".
_STRETCHES = (1, 2, 4, 8)
_AIM = 0.985
# A burst gives up the return to rest, so it must raise the damage by this factor.
_BURST_GAIN = 1.01
# A burst adds little damage, so it may not refine the time grid beyond about this many samples.
_BURST_SAMPLES = 30_000


@one_blas_thread
def witness(
    scenario: Scenario,
    monitors: Iterable[Hashable],
    attack: Iterable[Hashable],
    storage: str | None = None,
) -> Witness:
    """Build a signal that raises no alarm and does nearly the worst damage.

    It aims at 98.5% or more of V for storage "free". Its damage and its readings come from
    simulating it on the full plant. Under plug flow it holds the `doses` of `disruption`.

    Parameters
    ----------
    scenario : Scenario
        The plant, its thresholds and its limits on energy.
    monitors : iterable of hashable
        The labels of the monitored nodes.
    attack : iterable of hashable
        The labels of the attacked nodes, in the order of the signal's columns.
    storage : {"free", "psd"}, optional
        Under "psd" the signal ends in a burst where that does more damage. Under "free" it never
        does, and the plant returns to rest. The default is that of the scenario's dynamics.

    Returns
    -------
    Witness

    Raises
    ------
    InputError
        For an unknown node, for another storage, or if no attack on these nodes does any damage.

    Examples
    --------
    >>> import gamesec
    >>> scenario = gamesec.Scenario.from_graph(gamesec.load_network("ieee14"))
    >>> found = witness(scenario, monitors=["2", "7"], attack=["8"])
    >>> 0.98 * found.free < found.damage <= found.psd
    True
    >>> all(found.monitor_energy[node] < found.threshold[node] for node in found.monitors)
    True
    """
    storage = storage_for(scenario, storage)
    if storage not in ("free", "psd"):
        raise InputError(f"storage of a witness must be free or psd, not {storage!r}")
    watched = monitored(scenario, monitors)
    attacked = attacked_nodes(scenario, attack)
    if isinstance(scenario.model, DoseModel):
        labels = scenario.labels(watched), scenario.labels(attacked)
        response = disruption(scenario, *labels)
        if not response.value:
            raise InputError(f"no attack on {list(scenario.labels(attacked))} does any damage")
        return dose_witness(scenario, response, *labels)
    plant = AttackedPlant(scenario, tuple(sorted(watched)), tuple(sorted(attacked)))
    free = worst_attack(registry.create("evaluator", "fast", scenario, "free"), plant)
    psd = worst_attack(registry.create("evaluator", "fast", scenario, "psd"), plant)
    if not free.lower:
        raise InputError(f"no attack on {list(scenario.labels(attacked))} does any damage")

    proposals = [free]
    if storage == "psd" and psd.lower > _BURST_GAIN * free.upper:
        proposals.append(psd)
    playback = _best_playback(plant, proposals, free.upper)

    # The plant has its nodes sorted, and the result has them in the order given.
    signal = playback.signal[:, [plant.attack.index(node) for node in attacked]]
    readings = playback.readings[:, [plant.monitors.index(node) for node in watched]]
    return Witness(
        attack=scenario.labels(attacked),
        monitors=scenario.labels(watched),
        damage=playback.total_damage,
        free=free.upper,
        psd=psd.upper,
        cut_off=playback.cut_off,
        monitor_energy=by_label(scenario, watched, readings[-1]),
        threshold=by_label(scenario, watched, scenario.threshold[list(watched)]),
        input_energy=by_label(scenario, attacked, _exact_energy(signal, playback.spacing)),
        attack_energy=energy_limits(scenario, attacked),
        time=playback.spacing * np.arange(len(signal)),
        signal=signal,
        running_damage=playback.damage,
        running_monitor_energy=readings,
    )


def _best_playback(plant: AttackedPlant, proposals: list[WorstAttack], free: float) -> Playback:
    """Try signals made of the proposals' parts. `free` is V for storage "free"."""
    sinusoids = [sinusoid for proposal in proposals for sinusoid in proposal.sinusoids]
    bursts = [burst for proposal in proposals for burst in proposal.bursts]
    tried = []
    for stretch in _STRETCHES:
        segments = [
            segment
            for sinusoid in sinusoids
            for segment in sinusoid_segments(plant, sinusoid, stretch)
        ]
        weights = best_weights(plant, segments)
        if bursts and stretch == _STRETCHES[0]:
            with_burst = best_weights(plant, [*segments, _ending(plant, bursts, weights)])
            if damage_of(with_burst) > _BURST_GAIN * damage_of(weights):
                tried.append(play(plant, with_burst))
                # No sinusoids alone can do better than this.
                if tried[-1].total_damage > free:
                    break
        tried.append(play(plant, weights))
        if tried[-1].total_damage >= _AIM * free:
            break
    return max(tried, key=lambda playback: playback.total_damage)


def _ending(plant: AttackedPlant, bursts: list[Burst], before: Weights) -> Segment:
    """Cut a segment from the most damaging burst, as only one can end at the horizon."""
    strongest = max(bursts, key=lambda burst: plant.effect(burst).damage)
    duration = sum(segment.duration for segment in before)
    return burst_segment(plant, strongest, shortest_step=duration / _BURST_SAMPLES)


def _exact_energy(signal: np.ndarray, spacing: float) -> np.ndarray:
    """Integrate the square of each column, which is linear between its samples."""
    before = signal[:-1]
    after = signal[1:]
    return spacing / 3 * np.sum(before**2 + before * after + after**2, axis=0)

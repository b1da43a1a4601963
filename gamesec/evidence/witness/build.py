"""Builds one real signal from the evaluator's mix of sinusoids and bursts."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np

from gamesec.api.arguments import attacked_nodes, monitored, storage_for
from gamesec.dynamics.evaluation import Evaluation
from gamesec.dynamics.signals import Burst, Sinusoid
from gamesec.errors import InputError
from gamesec.evidence.plant import AttackedPlant
from gamesec.evidence.witness.mixing import Mix, best_mix, damage_of
from gamesec.evidence.witness.result import Witness
from gamesec.evidence.witness.segments import burst_segment, strongest, wave_segments
from gamesec.game import registry
from gamesec.game.scenario import Scenario
from gamesec.runtime.threads import one_blas_thread

# Every energy stays this far below its limit, so that another solver's error raises no alarm.
_MARGIN = 1e-3
# Longer envelopes are tried until the signal reaches this share of the `free` value.
_AIM = 0.985
_STRETCHES = (1, 2, 4, 8)
# A burst gives up the return to rest, so it must raise the damage by this factor.
_BURST_GAIN = 1.01
# A burst is a bonus, so it may not refine the grid beyond about this many samples.
_BURST_SAMPLES = 30_000
_MOST_SAMPLES = 1_000_000


@dataclass(frozen=True, eq=False)
class _Played:
    """A stealthy signal that is linear between `knots`, which are multiples of `spacing`."""

    spacing: float
    knots: np.ndarray
    inputs: np.ndarray
    running: np.ndarray
    cut_off: bool

    @property
    def damage(self) -> float:
        return float(self.running[-1, 0])

    def on_grid(self, columns: np.ndarray) -> np.ndarray:
        grid = np.arange(self.knots[-1] + 1)
        return np.column_stack([np.interp(grid, self.knots, column) for column in columns.T])


@one_blas_thread
def witness(
    scenario: Scenario,
    monitors: Iterable[Hashable],
    attack: Iterable[Hashable],
    storage: str | None = None,
) -> Witness:
    """A signal on `attack` that raises no alarm on `monitors` and does nearly the worst damage.

    It aims at 98.5% of the `free` value or more. Under storage "psd" it ends in a burst where that
    does more damage. Under "free" it never does, and the plant returns to rest. Every figure in
    the result comes from simulating the signal on the full plant.
    """
    storage = storage_for(scenario, storage)
    if storage not in ("free", "psd"):
        raise InputError(f"storage of a witness must be free or psd, not {storage!r}")
    watched, attacked = monitored(scenario, monitors), attacked_nodes(scenario, attack)
    plant = AttackedPlant(scenario, tuple(sorted(watched)), tuple(sorted(attacked)))
    free, psd = worst_attack(plant, "free"), worst_attack(plant, "psd")
    if not free.lower:
        raise InputError(f"no attack on {list(scenario.labels(attacked))} does any damage")
    played = _best_signal(plant, free, psd if storage == "psd" else free)

    signal = played.on_grid(played.inputs)[:, [plant.attack.index(node) for node in attacked]]
    running = played.on_grid(played.running)
    seen = running[:, [1 + plant.monitors.index(node) for node in watched]]
    before, after = signal[:-1], signal[1:]
    spent = played.spacing / 3 * np.sum(before**2 + before * after + after**2, axis=0)

    limit = scenario.attack_energy

    def by_label(nodes: tuple[int, ...], values: np.ndarray) -> dict[Hashable, float]:
        return dict(zip(scenario.labels(nodes), values.tolist(), strict=True))

    return Witness(
        attack=scenario.labels(attacked),
        monitors=scenario.labels(watched),
        damage=played.damage,
        free=float(free.upper),
        psd=float(psd.upper),
        cut_off=played.cut_off,
        monitor_energy=by_label(watched, seen[-1]),
        threshold=by_label(watched, scenario.threshold[list(watched)]),
        input_energy=by_label(attacked, spent),
        attack_energy=by_label(attacked, limit[list(attacked)])
        if isinstance(limit, np.ndarray)
        else limit,
        time=played.spacing * np.arange(len(signal)),
        signal=signal,
        running_damage=running[:, 0],
        running_monitor_energy=seen,
    )


def worst_attack(plant: AttackedPlant, storage: str) -> Evaluation:
    evaluator = registry.create("evaluator", "fast", plant.scenario, storage)
    return evaluator.evaluate(plant.monitors, plant.attack)


def parts_of(evaluation: Evaluation) -> tuple[Sinusoid | Burst, ...]:
    assert evaluation.signal is not None, "the fast evaluator gives one for free and psd"
    return tuple(part for part in evaluation.signal() if isinstance(part, Sinusoid | Burst))


def _best_signal(plant: AttackedPlant, free: Evaluation, worst: Evaluation) -> _Played:
    parts = parts_of(free)
    if worst.lower > _BURST_GAIN * free.upper:
        parts += parts_of(worst)
    bursts = [part for part in parts if isinstance(part, Burst)]
    tried = []
    for stretch in _STRETCHES:
        waves = [
            segment
            for part in parts
            if isinstance(part, Sinusoid)
            for segment in wave_segments(plant, part, stretch)
        ]
        mix = best_mix(plant, waves)
        if bursts and stretch == 1:
            finest = sum(segment.duration for segment, _ in mix) / _BURST_SAMPLES
            ending = burst_segment(plant, strongest(bursts, plant), finest)
            bolder = best_mix(plant, [*waves, ending])
            if damage_of(bolder) > _BURST_GAIN * damage_of(mix):
                tried.append(_play(plant, bolder))
                if tried[-1].damage > free.upper:
                    break
        tried.append(_play(plant, mix))
        if tried[-1].damage >= _AIM * free.upper:
            break
    return max(tried, key=lambda played: played.damage)


def _play(plant: AttackedPlant, mix: Mix) -> _Played:
    """Lay the segments end to end, simulate them, and scale the whole until it is stealthy.

    Each segment keeps a step of its own, a multiple of the grid's spacing, so the simulation
    takes no longer on a stiff network.
    """
    # Slow ones first: what a segment leaves behind is then resolved by the next one's steps.
    mix = sorted(mix, key=lambda pair: (pair[0].cut_off, -pair[0].step))
    spacing = min(segment.step for segment, _ in mix)
    # Past the limit on samples the slowest segments are shortened, which costs some damage.
    durations = np.sort([segment.duration for segment, _ in mix])
    left = spacing * _MOST_SAMPLES - np.cumsum([0, *durations[:-1]])
    longest = np.max(left / np.arange(len(mix), 0, -1))
    strides, pieces = [], [np.zeros((1, len(plant.attack)))]
    for segment, weight in mix:
        shrink = min(1.0, longest / segment.duration)
        stride = max(1, int(shrink * segment.step / spacing))
        steps = round(shrink * segment.duration / (stride * spacing))
        strides += [stride] * steps
        piece = segment.sample(steps, steps * stride * spacing)[1:]
        # Either sign does the same damage, and the positive one is easier to read.
        pieces.append(math.copysign(math.sqrt(weight), piece.sum()) * piece)
    inputs, knots = np.concatenate(pieces), np.cumsum([0, *strides])
    running = plant.simulate(spacing * np.array(strides), inputs)
    # The trapezoid rule overstates these energies, so a reader who uses it finds no excess either.
    spent = np.trapezoid(inputs**2, spacing * knots, axis=0)
    scale = (1 - _MARGIN) / plant.load(np.concatenate([running[-1], spent]))
    return _Played(spacing, knots, math.sqrt(scale) * inputs, scale * running, mix[-1][0].cut_off)

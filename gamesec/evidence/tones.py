"""The frequencies of a worst attack, and the modes that they excite."""

from collections.abc import Hashable
from typing import NamedTuple

from gamesec.dynamics.signals import Sinusoid
from gamesec.dynamics.state_space.interface import state_space_of
from gamesec.evidence.plant import AttackedPlant
from gamesec.evidence.witness.build import parts_of, worst_attack

# A frequency that does under this share of the damage is not named.
_LEAST_SHARE = 0.05
# Sinusoids this close in frequency, relatively, count as one.
_SAME = 0.02


class Tone(NamedTuple):
    """`share` is its part of the damage. `pole` is that of its mode, which is strongest at the
    output `strongest`. Both are None if no mode governs it."""

    wave: Sinusoid
    share: float
    pole: complex | None
    strongest: Hashable | None


def tones_of(plant: AttackedPlant) -> list[Tone]:
    """Those of the worst attack under storage "free", the most damaging first."""
    waves = [part for part in parts_of(worst_attack(plant, "free")) if isinstance(part, Sinusoid)]
    damages = {wave: plant.effect(wave)[0] for wave in waves}
    total, merged = sum(damages.values()), dict[Sinusoid, float]()
    for wave in sorted(waves, key=damages.__getitem__, reverse=True):
        twins = (
            each
            for each in merged
            if abs(each.frequency - wave.frequency) <= _SAME * each.frequency
        )
        leader = next(twins, wave)
        merged[leader] = merged.get(leader, 0.0) + damages[wave] / total
    tones = []
    for wave, share in sorted(merged.items(), key=lambda pair: -pair[1]):
        if share >= _LEAST_SHARE:
            mode = wave.frequency and state_space_of(plant.scenario.dynamics).excited_mode(
                plant.attack, wave
            )
            named = (mode[0], plant.scenario.nodes[mode[1]]) if mode else (None, None)
            tones.append(Tone(wave, share, *named))
    return tones

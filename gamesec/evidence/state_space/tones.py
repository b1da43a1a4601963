"""The main frequencies of a worst attack, and the modes that they excite."""

from collections.abc import Hashable
from typing import NamedTuple

from gamesec.dynamics.signals import Sinusoid
from gamesec.evidence.state_space.plant import AttackedPlant
from gamesec.evidence.state_space.worst_attack import worst_attack
from gamesec.game import registry

# A frequency that does under this share of the damage is not worth a reader's attention.
_LEAST_SHARE = 0.05
# Sinusoids this close in frequency, relatively, count as one tone.
_SAME_FREQUENCY = 0.02


class Tone(NamedTuple):
    """The sinusoids of a worst attack that have about one frequency.

    Attributes
    ----------
    wave : Sinusoid
        The most damaging of them.
    share : float
        The share of the attack's damage that they do together.
    pole : complex or None
        The pole of the mode that they excite, or None if no one mode governs the response.
    strongest : hashable or None
        The label of the output that this mode moves most.
    """

    wave: Sinusoid
    share: float
    pole: complex | None = None
    strongest: Hashable | None = None


def tones_of(plant: AttackedPlant) -> list[Tone]:
    """List the main tones of the worst attack under storage "free", the most damaging first."""
    evaluator = registry.create("evaluator", "fast", plant.scenario, "free")
    shares = _merged_shares(plant, worst_attack(evaluator, plant).sinusoids)
    tones = [_tone(plant, wave, share) for wave, share in shares.items() if share >= _LEAST_SHARE]
    return sorted(tones, key=lambda tone: -tone.share)


def _merged_shares(plant: AttackedPlant, waves: list[Sinusoid]) -> dict[Sinusoid, float]:
    """Credit each wave's share of the damage to the strongest wave of about its frequency."""
    damages = {wave: plant.effect(wave).damage for wave in waves}
    total = sum(damages.values())
    shares: dict[Sinusoid, float] = {}
    for wave in sorted(waves, key=lambda wave: -damages[wave]):
        leader = next((stronger for stronger in shares if _same_frequency(stronger, wave)), wave)
        shares[leader] = shares.get(leader, 0.0) + damages[wave] / total
    return shares


def _same_frequency(wave: Sinusoid, other: Sinusoid) -> bool:
    return abs(wave.frequency - other.frequency) <= _SAME_FREQUENCY * wave.frequency


def _tone(plant: AttackedPlant, wave: Sinusoid, share: float) -> Tone:
    mode = plant.dynamics.excited_mode(plant.attack, wave) if wave.frequency else None
    if mode is None:
        return Tone(wave, share)
    pole, output = mode
    return Tone(wave, share, pole, plant.scenario.nodes[output])

"""Plays daily doses on the whole network, sample by sample."""

import numpy as np

from gamesec.dynamics.evaluation import Nodes
from gamesec.dynamics.gram.model import DoseModel
from gamesec.dynamics.gram.transport import concentrations
from gamesec.dynamics.signals import Doses
from gamesec.errors import InputError
from gamesec.evidence.effect import Effect

Array = np.ndarray

# An entry of X may be negative by this share of the greatest, through rounding.
_ROUNDING = 1e-9


def squared_concentrations(model: DoseModel, attack: Nodes, profiles: Array) -> Array:
    """Return c² by sample and node, summed over the `profiles` of a `Doses` on these nodes."""
    squares = np.zeros(model.transport.taps.shape)
    for block in concentrations(model.transport, model.slot_of_sample, attack, profiles):
        squares[block.samples, block.nodes] = np.einsum("nsp,nsp->sn", block.values, block.values)
    return squares


def effect_of(model: DoseModel, attack: Nodes, signal: Doses) -> Effect:
    """Work out what a signal on the nodes `attack` does. It need not be trusted.

    Returns
    -------
    Effect
        It has a reading for every node, which is 0 where the node is no output.

    Raises
    ------
    InputError
        If the signal has another shape than the model's doses, or stands for negative ones.
    """
    profiles = signal.profiles
    if profiles.shape[:2] != (len(attack), model.slots):
        raise InputError(f"it must have {model.slots} doses for each of its nodes")
    factor = profiles.reshape(len(attack) * model.slots, -1)
    matrix = factor @ factor.T
    deficit = (-matrix).clip(0).max(axis=1)
    if deficit.max() > _ROUNDING * matrix.max():
        raise InputError("it has a negative dose")
    if deficit.any():
        # One more profile, the root of each row's greatest deficit, lifts X to 0 or more.
        profiles = np.dstack([profiles, np.sqrt(deficit).reshape(profiles.shape[:2])])
    squares = squared_concentrations(model, attack, profiles)
    readings = squares.mean(axis=0)
    readings[len(model.outputs) :] = 0
    damage = float(np.vdot(model.transport.taps, squares))
    return Effect(damage, readings, inputs=(profiles**2).sum(axis=2).mean(axis=1))

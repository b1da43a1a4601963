"""Plays a worst attack, at a small amplitude, on a grid in ANDES's nonlinear simulator.

The real attack lasts many minutes, so its main frequencies are played for a few periods each. The
linear model predicts the damage of that very signal.
"""

import math
from typing import Any

import numpy as np

from gamesec.errors import InputError, SolverError
from gamesec.evidence.plant import AttackedPlant
from gamesec.evidence.tones import tones_of
from gamesec.game.naming import physical_of
from gamesec.plants.grid import engine
from gamesec.plants.grid.native import checked_case

# The two damages must agree this well.
AGREEMENT = 0.02
# The signal's peak is this many MW, or on a small grid this share of the load.
PEAK_MW, PEAK_SHARE = 5.0, 0.002
# Each frequency is played for this long, in steps of at most this many radians and seconds.
SECONDS, RADIANS_A_STEP, LONGEST_STEP = 20.0, 0.08, 1 / 30
# Any finer, and Newton's method can stall on rounding where the algebraic part is singular.
NEWTON_TOLERANCE = 1e-6


def replay(plant: AttackedPlant) -> tuple[float, float, float]:
    """The peak in MW, and the predicted and the simulated mean square of the damage."""
    physical = physical_of(plant.scenario)
    assert physical is not None and physical.case is not None
    case = checked_case(physical.case.get("tables"))
    case.mva, case.frequency = physical.case.get("mva", 0), physical.case.get("frequency", 0)
    waves = [tone.wave for tone in tones_of(plant)]
    step = min(LONGEST_STEP, *(RADIANS_A_STEP / (wave.frequency or 1e-9) for wave in waves))
    time = step * np.arange(round(SECONDS / step))[:, None]
    envelope = np.sin(math.pi * time / SECONDS) ** 2

    def played(frequencies: np.ndarray) -> np.ndarray:
        parts = zip(waves, frequencies, strict=True)
        return np.vstack([envelope * (w.amplitude * np.exp(1j * f * time)).real for w, f in parts])

    # ANDES's trapezoidal rule takes ω for (2/h)·tan(ωh/2), which matters beside a sharp resonance.
    frequencies = np.array([wave.frequency for wave in waves])
    signal, prewarped = played(frequencies), played(2 / step * np.arctan(frequencies * step / 2))
    with engine.guarded("use the stored case"):
        load = case.mva * sum(abs(row.get("p0", 0)) for row in case.live("PQ"))
    peak = min(PEAK_MW, PEAK_SHARE * load)
    scale = peak / abs(signal).max()
    predicted = plant.simulate(np.full(len(signal) - 1, step), scale * signal)[-1, 0]
    buses = [str(label) for label in plant.scenario.labels(plant.attack)]
    duration = step * (len(signal) - 1)
    return peak, predicted / duration, _simulated(case, buses, step, scale * prewarped) / duration


def _simulated(case: engine.Case, buses: list[str], step: float, signal: np.ndarray) -> float:
    numbers = {str(row.get("idx")): row.get("idx") for row in case.rows("Bus")}
    if not numbers.keys() >= set(buses):
        raise InputError("the stored case lacks an attacked bus")
    # A load of its own carries the attack, whatever models the bus's other loads.
    added = [{"bus": numbers[bus], "p0": 0.0, "q0": 0.0} for bus in buses]
    case.tables = {**case.tables, "PQ": [*case.rows("PQ"), *added]}
    system, times = engine.initialised(case), step * np.arange(len(signal))
    loads, own = system.PQ, slice(-len(buses), None)

    def switch(now: float, _: Any) -> None:
        power = np.array([np.interp(now, times, column) for column in signal.T]) / case.mva
        loads.Req.v[own] = power / loads.v0.v[own] ** 2

    with engine.guarded("simulate the case"):
        config = system.TDS.config
        # Ending on a whole step can leave a last one of rounding's size, which does not converge.
        config.tf, config.tstep, config.fixt = times[-1] - step / 2, step, 1
        config.tol = NEWTON_TOLERANCE
        system.TDS.callpert = switch
        if not system.TDS.run():
            raise SolverError(f"ANDES's simulation stopped at {float(system.dae.t):.3g} s")
        _, speeds, inertias, nominal = map(np.array, zip(*engine.machines(system), strict=True))
        deviations = nominal * (system.dae.ts.x[:, speeds] - 1)
        return float(np.trapezoid(deviations**2 @ inertias / inertias.sum(), system.dae.ts.t))

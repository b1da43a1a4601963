"""Plays an attack, at a small amplitude, on a grid in ANDES's nonlinear time simulation.

A worst attack is a sum of sinusoids that lasts many minutes. Here each sinusoid is played in turn
for T seconds, as the extra load

    sin²(π t / T) · Re(amplitude · exp(jωt)),

scaled down to a peak at which the grid should behave linearly. The caller gets that very signal
back, so that it can work out what the linear model predicts for it.

A case of the native engine holds DYR records. They become ANDES's rows here, and the attack is
played only if ANDES then has the very same grid.
"""

import copy
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gamesec.dynamics.signals import Sinusoid
from gamesec.errors import InputError, SolverError
from gamesec.io.reading.messages import listing
from gamesec.plants.grid import andes_internals, andes_mends, andes_records, andes_system
from gamesec.plants.grid.case import Case

# The signal's peak in MW, or on a small grid as a share of the whole load.
_PEAK_MW = 5.0
_PEAK_SHARE = 0.002
# T: how long each sinusoid is played, in seconds.
_SECONDS = 20.0
# A time step takes at most this many radians of the fastest sinusoid, and this many seconds.
_RADIANS_A_STEP = 0.08
_LONGEST_STEP = 1 / 30
# Any finer, and Newton's method can stall on rounding where the algebraic part is singular.
_NEWTON_TOLERANCE = 1e-6


class CannotReplay(Exception):
    """ANDES cannot simulate the grid that was modelled, so it can say nothing about the model."""


class Replay(NamedTuple):
    """A signal that was played on the nonlinear grid, and what it did there.

    Attributes
    ----------
    signal : ndarray, shape (samples, attacked buses)
        The extra load in MW. It is linear between its samples.
    step : float
        The seconds from one sample to the next.
    peak_mw : float
        The largest size of an entry of `signal`.
    damage : float
        The machines' squared frequency deviation, weighted by inertia and integrated over the
        signal's length, in mHz² s.
    """

    signal: np.ndarray
    step: float
    peak_mw: float
    damage: float


def replay(case: Case, buses: Sequence[str], waves: Sequence[Sinusoid]) -> Replay:
    """Play an attack's sinusoids, one after another, on the nonlinear grid.

    Parameters
    ----------
    case : Case
        The grid, with a dynamic model for each generator. It is not changed.
    buses : sequence of str
        The labels of the attacked buses.
    waves : sequence of Sinusoid
        The attack, with frequencies in rad/s and one amplitude for each of `buses`.

    Returns
    -------
    Replay
        The signal and its damage.

    Raises
    ------
    CannotReplay
        If ANDES is missing, or cannot stand in for the native engine on this case.
    InputError
        If the case cannot be used, or lacks an attacked bus.
    SolverError
        If the simulation stops early.
    """
    try:
        andes_system.import_andes()
    except InputError as error:
        raise CannotReplay(str(error)) from None
    if not case.records:
        return _play(case, buses, waves)
    try:
        return _play(as_andes_case(case), buses, waves)
    except (InputError, SolverError) as error:
        raise CannotReplay(f"ANDES cannot simulate this grid: {error}") from None


def as_andes_case(native: Case) -> Case:
    """Return the native engine's grid with rows in place of its records.

    Raises
    ------
    CannotReplay
        If ANDES lacks one of its models, or has a fault in one that cannot be mended.
    """
    lacking = andes_records.lacking_models(native.records, substitutes=False)
    if lacking:
        raise CannotReplay(f"ANDES lacks {', '.join(lacking)}")
    if native.added_models:
        raise CannotReplay(f"ANDES lacks the added models {listing(native.added_models)}")
    case = copy.deepcopy(native)
    with andes_system.guarded("use the stored case"):
        differences = andes_records.add_records(case, case.records)
        _add_turbine_damping(case)
        differences += andes_mends.mend(case)
    if differences:
        raise CannotReplay(" ".join(differences).removesuffix("."))
    return case


def _add_turbine_damping(case: Case) -> None:
    """Give each machine the damping Pm of PSS/E's `Pm / (1 + ω)`, which ANDES lacks.

    A classical machine has it in neither engine.
    """
    generators = {row["idx"]: row for row in case.rows("Slack", "PV")}
    for machine in case.rows("GENROU"):
        generator = generators[machine["gen"]]
        power = complex(generator["p0"], generator["q0"]) * case.mva / machine["Sn"]
        stator_loss = machine["ra"] * abs(power / generator["v0"]) ** 2
        machine["D"] += power.real + stator_loss


def _play(case: Case, buses: Sequence[str], waves: Sequence[Sinusoid]) -> Replay:
    """Do `replay` on a case of ANDES's rows."""
    steps = [_RADIANS_A_STEP / wave.frequency for wave in waves if wave.frequency]
    step = min([_LONGEST_STEP, *steps])
    frequencies = np.array([wave.frequency for wave in waves])
    signal = _in_turn(waves, frequencies, step)
    # ANDES's trapezoidal rule answers the frequency ω as the plant would answer (2/h)·tan(ωh/2),
    # with h the step. That matters beside a sharp resonance, so ANDES gets prewarped frequencies.
    prewarped = _in_turn(waves, 2 / step * np.arctan(frequencies * step / 2), step)
    with andes_system.guarded("use the stored case"):
        peak_mw = min(_PEAK_MW, _PEAK_SHARE * case.load_mw(case.in_service("PQ")))
    scale = peak_mw / abs(signal).max()
    damage = _simulate(case, buses, step, scale * prewarped)
    return Replay(scale * signal, step, peak_mw, damage)


def _in_turn(waves: Sequence[Sinusoid], frequencies: np.ndarray, step: float) -> np.ndarray:
    """Sample each wave's amplitudes at the given frequency, under the envelope, and join them."""
    time = step * np.arange(round(_SECONDS / step))[:, None]
    envelope = np.sin(math.pi * time / _SECONDS) ** 2
    segments = [
        envelope * (wave.amplitude * np.exp(1j * frequency * time)).real
        for wave, frequency in zip(waves, frequencies, strict=True)
    ]
    return np.vstack(segments)


def _simulate(case: Case, buses: Sequence[str], step: float, signal: np.ndarray) -> float:
    """Return the damage, in mHz² s, that this extra load in MW does."""
    numbers = {str(row.get("idx")): row.get("idx") for row in case.rows("Bus")}
    if not numbers.keys() >= set(buses):
        raise InputError("the stored case lacks an attacked bus")
    # A load of its own carries the attack, so it does not matter how the bus's others are modelled.
    added = [{"bus": numbers[bus], "p0": 0.0, "q0": 0.0} for bus in buses]
    tables = {**case.tables, "PQ": [*case.rows("PQ"), *added]}
    system = andes_system.initialise(replace(case, tables=tables))
    attacking = slice(-len(added), None)
    times = step * np.arange(len(signal))

    def before_step(now: float) -> None:
        # The native engine takes no limit to act, even one that is reached at rest.
        limited = andes_internals.devices_at_a_limit(system) if case.records else []
        if limited:
            raise SolverError(f"a limit, which the model leaves out, acts in {listing(limited)}")
        power = np.array([np.interp(now, times, column) for column in signal.T]) / case.mva
        # A load is a constant impedance here, and draws the active power Req · v².
        system.PQ.Req.v[attacking] = power / system.PQ.v0.v[attacking] ** 2

    with andes_system.guarded("simulate the case"):
        config = system.TDS.config
        # Ending on a whole step can leave a last one of rounding's size, which does not converge.
        config.tf = times[-1] - step / 2
        config.tstep = step
        config.fixt = 1
        config.tol = _NEWTON_TOLERANCE
        andes_internals.call_before_each_step(system, before_step)
        if not system.TDS.run():
            raise SolverError(f"ANDES's simulation stopped at {float(system.dae.t):.3g} s")
        machines = andes_system.running_machines(system)
        deviations = machines.nominal_mhz * (system.dae.ts.x[:, machines.speeds] - 1)
        mean_square = deviations**2 @ machines.inertias / machines.inertias.sum()
        return float(np.trapezoid(mean_square, system.dae.ts.t))

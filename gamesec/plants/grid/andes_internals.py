"""Every use of a part of ANDES that it does not document, and may change in any release.

pyproject.toml therefore limits ANDES's version. Before raising that limit, run
tests/plants/test_library_internals.py, which tries each function here.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

# The models that compute a voltage from their machine's variables outside their equations.
MODELS_WITH_SERVICES = ("ESST3A", "ESST4B", "IEEET3", "IEEEVC")
_MACHINE_VARIABLES = ("vd", "vq", "Id", "Iq")
# The step of a central difference, per unit. Its error and its rounding are both near 1e-10.
_STEP = 1e-5
# These limiters cut off a signal that is 0 in normal running, so they rest at their lower limits.
_ONE_SIDED = (("ESST1A", "LR_lim"), ("REGCA1", "HVG_lim"))
# This gate is a limit too.
_TEMPERATURE_GATE = ("GAST", "LVG_lt")


def parameter_defaults(system: Any) -> dict[str, dict[str, Any]]:
    """Return the default of each parameter of each model, by any name that the model has."""
    models = {**system.model_aliases, **system.models}
    return {
        name: {key: parameter.default for key, parameter in model.params.items()}
        for name, model in models.items()
    }


def set_measured_frequency(system: Any, frequency: float) -> None:
    """Set the nominal frequency, in Hz, of the meters that ANDES adds for its controllers."""
    system.BusFreq.fn.default = frequency


def accept_power_flow(system: Any) -> None:
    """Let `system` start its dynamic models from a power flow that missed its tolerance."""
    system.PFlow.converged = True


def call_before_each_step(system: Any, action: Callable[[float], None]) -> None:
    """Have `system` call `action` with the time, in seconds, before each step of a simulation.

    The documented way is to name a Python file, which ANDES would import.
    """
    system.TDS.callpert = lambda time, _: action(time)


def devices_at_a_limit(system: Any) -> list[str]:
    """Name the running dynamic devices in which a limiter is acting just now."""
    names = []
    for model in system.exist.tds.values():
        if model.flags.pflow:
            continue
        is_limited = np.zeros(model.n, bool)
        for name, part in model.discrete.items():
            is_limited |= _acts(part, (model.class_name, name))
        limited = [place for place in np.flatnonzero(is_limited) if model.get_status()[place]]
        names += [f"{model.class_name} {model.idx.v[place]}" for place in limited]
    return names


def _acts(part: Any, name: tuple[str, str]) -> Any:
    """Say for each device whether this part of its model is a limit, and holds a signal."""
    from andes.core.discrete import DeadBand, Limiter, RateLimiter

    if name in _ONE_SIDED:
        return part.zu != 0
    if name == _TEMPERATURE_GATE:
        return part.z1 == 0
    acts = isinstance(part, Limiter) and not isinstance(part, DeadBand) and part.zi == 0
    if isinstance(part, RateLimiter):
        return acts | (part.zlr != 0) | (part.zur != 0)
    return acts


def slopes_through_services(system: Any) -> sparse.csc_array:
    """Return the part of `∂(f, g)/∂y` that ANDES's Jacobians lack.

    ANDES works a *service* out anew at each step of a simulation, but takes it for a constant when
    it differentiates. So a compensator's voltage would seem never to move. Here each variable that
    such a service reads is moved for the services alone, in a central difference.
    """
    models = {name: system.models[name] for name in MODELS_WITH_SERVICES if system.models[name].n}
    dae = system.dae
    rest = dae.y.copy()

    def residual(column: int, change: float) -> np.ndarray:
        dae.y[column] += change
        system.vars_to_models()
        system.s_update_var(models)
        dae.y[:] = rest
        system.vars_to_models()
        dae.clear_fg()
        system.e_clear(system.exist.pflow_tds)
        system.f_update(models)
        system.g_update(models)
        system.fg_to_dae()
        return dae.fg.copy()

    slopes = sparse.lil_array((dae.n + dae.m, dae.m))
    variables = [getattr(model, name) for model in models.values() for name in _MACHINE_VARIABLES]
    for column in {int(place) for variable in variables for place in variable.a}:
        slopes[:, [column]] = (residual(column, _STEP) - residual(column, -_STEP)) / (2 * _STEP)
    return sparse.csc_array(slopes)

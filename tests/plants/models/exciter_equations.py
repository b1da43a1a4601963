"""The exciters as nonlinear equations, which share no code with their block diagrams.

Each function takes the parameters p, the inputs u and its unknowns, of which EFD is the last. It
returns one pair (T, f) for each unknown x, which stands for `T x' = f`. Limits are left out.
"""

# An exciter has as many arguments as it has unknowns.
# ruff: noqa: PLR0913

import inspect
from types import SimpleNamespace

import numpy as np
from plants.models.excitation_bench import POINTS, REST


def lead(signal, state, lead_time, lag_time):
    """The output of a lead-lag whose state follows `lag_time · state' = signal - state`."""
    return state + lead_time / lag_time * (signal - state) if lag_time else signal


def rate(signal, state, gain, lag_time):
    return gain * (signal - state) / lag_time if lag_time else 0.0


def saturated(p, e):
    """E · SE(E) = B (E - A)²."""
    if p.SE2 == 0:
        return 0.0
    ratio = np.sqrt(p.SE1 * p.E1 / (p.SE2 * p.E2))
    knee = (p.E1 - ratio * p.E2) / (1 - ratio)
    return p.SE2 * p.E2 * (max(e - knee, 0) / (p.E2 - knee)) ** 2


def fex(load):
    if load <= np.sqrt(3) / 4:
        return 1 - load / np.sqrt(3)
    return np.sqrt(0.75 - load**2) if load <= 0.75 else np.sqrt(3) * (1 - load)


def bridge(p, u, xl=0.0, thetap=0.0):
    # The terminal voltage is taken as the reference of the phasors.
    kp = p.KP * np.exp(1j * np.pi * thetap / 180)
    ve = abs(kp * u.vt + 1j * (p.KI + kp * xl) * (u.pe - 1j * u.qe) / u.vt)
    return ve * fex(p.KC * u.ifd / ve)


def dc_field(p, e):
    ke = p.KE or -saturated(p, REST["ifd"]) / REST["ifd"]
    return ke * e + saturated(p, e)


def alternator(p, u, ve, vfe, vr, efd):
    return [
        (p.TE, vr - vfe),
        (0, p.KE * ve + saturated(p, ve) + p.KD * u.ifd - vfe),
        (0, ve * fex(p.KC * u.ifd / ve) - efd),
    ]


def scrx(p, u, x, e, efd):
    error = u.vref + u.vs - u.vt
    return [
        (p.TB, error - x),
        (p.TE, p.K * lead(error, x, p.TA_TB * p.TB, p.TB) - e),
        (0, e * (1 if getattr(p, "CSWITCH", 1) else u.vt) - efd),
    ]


def ieeet1(p, u, vc, vr, xf, efd):
    error = u.vref + u.vs - vc - rate(efd, xf, p.KF, p.TF)
    return [
        (p.TR, u.vt - vc),
        (p.TA, p.KA * error - vr),
        (p.TF, efd - xf),
        (p.TE, vr - dc_field(p, efd)),
    ]


def ieeet2(p, u, vc, vr, xf, vf, efd):
    return [
        (p.TR, u.vt - vc),
        (p.TA, p.KA * (u.vref + u.vs - vc - vf) - vr),
        (p.TF1, vr - xf),
        (p.TF2, rate(vr, xf, p.KF, p.TF1) - vf),
        (p.TE, vr - dc_field(p, efd)),
    ]


def dc1(p, u, vc, x, vr, xf, e, efd):
    error = u.vref + u.vs - vc - rate(e, xf, p.KF, p.TF1)
    return [
        (p.TR, u.vt - vc),
        (p.TB, error - x),
        (p.TA, p.KA * lead(error, x, p.TC, p.TB) - vr),
        (p.TF1, e - xf),
        (p.TE, vr - dc_field(p, e)),
        (0, e - efd),
    ]


def dc1_on_shaft(p, u, vc, x, vr, xf, e, efd):
    return dc1(p, u, vc, x, vr, xf, e, efd / (1 + u.speed))


def ac(p, u, vc, x, va, xf, ve, vfe, efd):
    """Type AC2, which with KB = 1 and KH = 0 is type AC1."""
    error = u.vref + u.vs - vc - rate(vfe, xf, p.KF, p.TF)
    vr = getattr(p, "KB", 1) * (va - getattr(p, "KH", 0) * vfe)
    return [
        (p.TR, u.vt - vc),
        (p.TB, error - x),
        (p.TA, p.KA * lead(error, x, p.TC, p.TB) - va),
        (p.TF, vfe - xf),
        *alternator(p, u, ve, vfe, vr, efd),
    ]


def esac6a(p, u, vc, x, va, xh, ve, vfe, efd):
    amplified = p.KA * (u.vref + u.vs - vc)
    first = lead(amplified, x, p.TK, p.TA)
    vh = max(p.KH * (vfe - p.VFELIM), 0)
    vr = lead(first, va, p.TC, p.TB) - lead(vh, xh, p.TJ, p.TH)
    return [
        (p.TR, u.vt - vc),
        (p.TA, amplified - x),
        (p.TB, first - va),
        (p.TH, vh - xh),
        *alternator(p, u, ve, vfe, vr, efd),
    ]


def exst1(p, u, vc, vi, xf, efd):
    error = u.vref + u.vs - vc - rate(efd, xf, p.KF, p.TF)
    return [
        (p.TR, u.vt - vc),
        (p.TB, error - vi),
        (p.TF, efd - xf),
        (p.TA, p.KA * lead(error, vi, p.TC, p.TB) - efd),
    ]


def esst1a(p, u, vc, vi, x, va, xf, efd):
    error = u.vref + (p.VOS == 1) * u.vs - vc - rate(efd, xf, p.KF, p.TF)
    first = lead(error, vi, p.TC, p.TB)
    return [
        (p.TR, u.vt - vc),
        (p.TB, error - vi),
        (p.TB1, first - x),
        (p.TA, p.KA * lead(first, x, p.TC1, p.TB1) - va),
        (p.TF, efd - xf),
        (0, va + (p.VOS == 2) * u.vs - max(p.KLR * (u.ifd - p.ILR), 0) - efd),
    ]


def esst3a(p, u, vc, vi, vr, vm, efd):
    error = u.vref + u.vs - vc
    return [
        (p.TR, u.vt - vc),
        (p.TB, error - vi),
        (p.TA, p.KA * lead(error, vi, p.TC, p.TB) - vr),
        (p.TM, p.KM * (vr - p.KG * efd) - vm),
        (0, vm * bridge(p, u, p.XL, p.THETAP) - efd),
    ]


def esst4b(p, u, vc, xr, vr, xm, vm, efd):
    error = u.vref + u.vs - vc
    inner = vr - p.KG * efd
    return [
        (p.TR, u.vt - vc),
        (1, p.KIR * error) if p.KIR else (0, xr),
        (p.TA, p.KPR * error + xr - vr),
        (1, p.KIM * inner) if p.KIM else (0, xm),
        (0, p.KPM * inner + xm - vm),
        (0, vm * bridge(p, u, p.XL, p.THETAP) - efd),
    ]


def expic1(p, u, vc, xi, x, vr, xf, vf, e0, efd):
    error = u.vref + u.vs - vc - vf
    va = xi + p.KA * p.TA1 * error
    return [
        (p.TR, u.vt - vc),
        (1, p.KA * error),
        (p.TA2, va - x),
        (p.TA4, lead(va, x, p.TA3, p.TA2) - vr),
        (p.TF1, vr - xf),
        (p.TF2, rate(vr, xf, p.KF, p.TF1) - vf),
        (0, vr * (bridge(p, u) if p.KP or p.KI else 1) - e0),
        (p.TE, e0 - p.KE * efd - saturated(p, efd) if p.TE else e0 - efd),
    ]


def differences(function, point, step=1e-5):
    steps = step * np.eye(len(point))
    changes = [function(point + each) - function(point - each) for each in steps]
    return np.transpose(changes) / (2 * step)


def linearised(equations, values):
    """Find the rest by Newton's method. Return the unknowns there, and the responses of EFD."""
    p = SimpleNamespace(**values)
    names = list(inspect.signature(equations).parameters)[2:]
    inputs = np.array(list(REST.values()))

    def pairs(unknowns, vref, inputs):
        u = SimpleNamespace(vref=vref, **dict(zip(REST, inputs, strict=True)))
        return np.array(equations(p, u, *unknowns))

    def residual(guess):
        # EFD is given, and VREF is sought in its place.
        return pairs([*guess[:-1], REST["ifd"]], guess[-1], inputs)[:, 1]

    guess = np.full(len(names), 10.0)
    for _ in range(12):
        guess -= np.linalg.solve(differences(residual, guess), residual(guess))
    assert abs(residual(guess)).max() < 1e-10

    rest = np.array([*guess[:-1], REST["ifd"]])
    vref = guess[-1]
    time_constants = np.diag(pairs(rest, vref, inputs)[:, 0])
    by_unknown = differences(lambda each: pairs(each, vref, inputs)[:, 1], rest)
    by_input = differences(lambda each: pairs(rest, vref, each)[:, 1], inputs)
    responses = np.linalg.inv(POINTS[:, None, None] * time_constants - by_unknown)[:, -1] @ by_input
    return dict(zip(names, rest, strict=True)), dict(zip(REST, responses.T, strict=True))

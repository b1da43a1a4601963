"""The machines, against their windings' equivalent circuit."""

import cmath
import math

import numpy as np
import pytest
from scipy.optimize import brentq, fsolve

from gamesec import InputError, load_grid


def grid(folder, buses, loads, generators, branches, dyr):
    blocks = [buses, loads, [], generators, branches, []]
    rows = [row for block in blocks for row in (*block, "0 /")]
    (folder / "grid.raw").write_text("\n".join(["0,100,33,0,1,60", "", "", *rows, "Q"]))
    (folder / "grid.dyr").write_text(dyr)
    return load_grid(folder / "grid.raw", folder / "grid.dyr", engine="native")


def against_infinite_bus(folder, record, step_up="0,0,1", line=0.3):
    """A unit of 200 MVA with R = 0.004 gives 150 MW at 1.04 pu. Its bus has a token load."""
    return grid(
        folder,
        ["1,'',20,3", "2,'',20,2"],
        ["2,'1',1,1,1,0,0"],
        ["1,'1',0,0,,,1,0,100,0,0", f"2,'1',150,0,,,1.04,0,200,0.004,0.25,{step_up}"],
        [f"1,2,'1',0,{line}"],
        f"1 'GENCLS' 1 0 0 /\n2 {record} /",
    )


def saturation(name, flux):
    """The curve through S(1) = 0.1 and S(1.2) = 0.4."""
    if name.endswith("E"):
        return 0.1 * flux ** (math.log(4) / math.log(1.2))
    knee = brentq(lambda a: (1.2 - a) ** 2 / 1.2 - 4 * (1 - a) ** 2, 0, 1)
    return 0.1 * (max(flux - knee, 0) / (1 - knee)) ** 2 / flux


def winding(mutual, below, open_circuit_time):
    """The leakage and the resistance of a winding that brings a reactance down to `below`."""
    leakage = 1 / (1 / below - 1 / mutual)
    return leakage, (mutual + leakage) / open_circuit_time


def circuit_eigenvalues(name):
    """Write the machine by its windings' flux linkages, as textbooks do, and differentiate that."""
    xl, xpp, resistance, external, inertia, damping = 0.15, 0.25, 0.004, 0.6, 3.5, 1.5
    ad, aq = 1.8 - xl, 1.7 - xl
    d_windings = [winding(ad, 0.35 - xl, 6.0), winding(0.35 - xl, xpp - xl, 0.04)]
    q_windings = [winding(aq, 0.55 - xl, 0.8), winding(0.55 - xl, xpp - xl, 0.06)]
    if "SA" in name:
        q_windings = [winding(aq, xpp - xl, 0.06)]
    (d_leak, d_ohms), (q_leak, q_ohms) = np.transpose(d_windings), np.transpose(q_windings)

    def rates(state, field, power):
        angle, speed, d, q = state[0], state[1], state[2:4], state[4:]
        flux_d, flux_q = (xpp - xl) * (d / d_leak).sum(), (xpp - xl) * (q / q_leak).sum()
        to_rotor = cmath.exp(1j * (math.pi / 2 - angle))
        internal = complex(-flux_q, flux_d)
        current = (internal - to_rotor) / complex(resistance, xpp + external)
        d_currents = (d - flux_d + (xpp - xl) * current.real) / d_leak
        q_currents = (q - flux_q + (xpp - xl) * current.imag) / q_leak
        if name == "GENSAL":
            transient = d[0] * ad / (ad + d_leak[0])
            d_currents[0] += saturation(name, transient) * transient / ad
        else:
            d_currents[0] += saturation(name, abs(internal)) * flux_d / ad
            q_currents[0] += saturation(name, abs(internal)) * flux_q / ad
        d_currents[0] -= field
        torque = (internal * current.conjugate()).real
        swing = ((power - damping * speed) / (1 + speed) - torque) / (2 * inertia)
        moving = [120 * math.pi * speed, swing, *(-d_ohms * d_currents), *(-q_ohms * q_currents)]
        terminal = to_rotor + 1j * external * current
        return np.array(moving), [
            (terminal * current.conjugate()).real - 0.75,
            abs(terminal) - 1.04,
        ]

    guess = [1.2, 0, 1.1, 0.9, *[-0.7] * len(q_leak), 1.3, 0.75]
    *rest, field, power = fsolve(
        lambda z: np.concatenate(rates(z[:-2], *z[-2:])), guess, xtol=1e-12
    )
    steps = 1e-6 * np.eye(len(rest))
    columns = [rates(rest + h, field, power)[0] - rates(rest - h, field, power)[0] for h in steps]
    return np.sort_complex(np.linalg.eigvals(np.array(columns) / 2e-6))


ROUND = "6 0.04 0.8 0.06 3.5 1.5 1.8 1.7 0.35 0.55 0.25 0.15 0.1 0.4"
SALIENT = "6 0.04 0.06 3.5 1.5 1.8 1.7 0.35 0.25 0.15 0.1 0.4"


@pytest.mark.parametrize(
    ("name", "values"),
    [("GENROU", ROUND), ("GENROE", ROUND), ("GENSAL", SALIENT), ("GENSAE", SALIENT)],
)
def test_a_machine_has_the_modes_of_its_equivalent_circuit(tmp_path, name, values):
    model = against_infinite_bus(tmp_path, f"'{name}' 1 {values}")
    poles = np.sort_complex(model.schur_form.poles)
    assert poles == pytest.approx(circuit_eigenvalues(name), rel=1e-5)


@pytest.mark.parametrize(
    ("step_up", "ratio", "transformer"), [("0,0,1", 1, 0), ("0,0.12,1.05", 1.05, 0.12)]
)
def test_a_classical_machine_swings_by_its_synchronising_torque(
    tmp_path, step_up, ratio, transformer
):
    model = against_infinite_bus(tmp_path, "'GENCLS' 1 3.5 1.5", step_up)
    bus = cmath.rect(1.04, math.asin(0.75 * 0.6 / 1.04))
    current = ratio * (bus - 1) / 0.6j
    impedance = complex(0.004, 0.25 + transformer + 0.6 / ratio**2)
    internal = 1 / ratio + impedance * current
    synchronising = (-1j * internal / ratio / impedance.conjugate()).real
    expected = np.roots([7, 1.5, 120 * math.pi * synchronising])
    assert np.sort_complex(model.schur_form.poles) == pytest.approx(np.sort_complex(expected))
    assert model.performance.shape == (1, 2)


@pytest.mark.parametrize(
    ("record", "message"),
    [
        (
            "'GENCLS' 1 3.5",
            r"line 2 of the DYR file \(GENCLS of unit 1 at bus 2\): it takes 2 values",
        ),
        ("'GENCLS' 1 3.5 x", "its D must be a number, not 'x'"),
        ("'GENCLS' 1 nan 0", "its H must be a number"),
        ("'GENCLS' 1 -1 0", "its H must be above 0"),
        (f"'GENROU' 1 -{ROUND}", "the time constant -6, which is below 0"),
        ("'GENCLS' 1 0 0", "every machine is an infinite bus"),
        (f"'GENROU' 1 {ROUND.replace('0.1 0.4', '0.4 0.1')}", "saturation must rise"),
        (f"'GENROU' 1 {ROUND.replace('0.35', '0.15')}", "divide by 0"),
    ],
)
def test_values_that_cannot_be_used_get_their_line(tmp_path, record, message):
    with pytest.raises(InputError, match=message):
        against_infinite_bus(tmp_path, record)

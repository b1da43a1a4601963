"""Each stabiliser against its transfer function, written out in s."""

from types import SimpleNamespace

import numpy as np
import pytest
from plants.models.excitation_bench import HERTZ, POINTS, REMOTE_BUS, measure, values_of

from gamesec.errors import InputError
from gamesec.plants.grid.network import FREQUENCY_FILTER
from gamesec.plants.grid.signals import AT_A_LIMIT

s = POINTS


def picked(code, bus, name):
    """The response of the measurement with this code to the bench's input of this name."""
    gains = {
        0: {},
        1: {"speed": 1},
        2: {
            "remote_angle" if bus else "angle": s / (2 * np.pi * HERTZ) / (1 + s * FREQUENCY_FILTER)
        },
        3: {"pe": 1},
        4: {"pm": 1, "pe": -1},
        5: {"remote_voltage" if bus else "vt": 1},
        6: {"remote_voltage" if bus else "vt": s / (1 + 0.01 * s)},
    }
    return gains[code].get(name, 0)


def ratio(lead, lag):
    return (1 + s * lead) / (1 + s * lag)


def washout(time):
    return s * time / (1 + s * time) if time else 1


def ieeest(p, name):
    poles = (1 + p.A1 * s + p.A2 * s**2) * (1 + p.A3 * s + p.A4 * s**2)
    notch = (1 + p.A5 * s + p.A6 * s**2) / poles
    last = p.KS * (s * p.T5 if p.T5 else 1) / (1 + s * p.T6)
    return picked(p.IC, p.IB, name) * notch * ratio(p.T1, p.T2) * ratio(p.T3, p.T4) * last


def st2cut(p, name):
    first = picked(p.IC1, p.IB1, name) * p.K1 / (1 + s * p.T1)
    second = picked(p.IC2, p.IB2, name) * p.K2 / (1 + s * p.T2)
    washed = (first + second) * (s * p.T3 if p.T3 else 1) / (1 + s * p.T4)
    return washed * ratio(p.T5, p.T6) * ratio(p.T7, p.T8) * ratio(p.T9, p.T10)


def stab1(p, name):
    leads = ratio(p.T1_T3 * p.T3, p.T3) * ratio(p.T2_T4 * p.T4, p.T4)
    return (name == "speed") * p.K_T * washout(p.T) * leads


def stab2a(p, name):
    shape = (p.K4 + p.K3 / (1 + s * p.T3)) * (p.K5 / (1 + s * p.T5)) ** 2
    return (name == "pe") * -((p.K2 * washout(p.T2)) ** 3) * shape


def pss2a(p, name):
    first = picked(p.IC1, p.IB1, name) * washout(p.TW1) * washout(p.TW2) / (1 + s * p.T6)
    second = picked(p.IC2, p.IB2, name) * washout(p.TW3) * washout(p.TW4) * p.KS2 / (1 + s * p.T7)
    ramp = ((1 + s * p.T8) / (1 + s * p.T9) ** p.M) ** p.N
    leads = ratio(p.T1, p.T2) * ratio(p.T3, p.T4)
    return p.KS1 * (ramp * (first + p.KS3 * second) - second) * leads


def pss2b(p, name):
    return pss2a(p, name) * ratio(p.T10, p.T11)


# The records, in the order of a DYR file.
OUTPUT = "LSMAX=0.1 LSMIN=-0.05 VCU=0 VCL=0"
DUAL = (
    "IC1=1 IB1=0 IC2=3 IB2=0 M=5 N=1 TW1=10.0 TW2=8.0 T6=0.02 TW3=6.0 TW4=4.0 T7=7.0 KS2=0.9 "
    "KS3=1.1 T8=0.5 T9=0.1 KS1=15.0 T1=0.2 T2=0.03 T3=0.3 T4=0.05"
)
MODELS = {
    "IEEEST": (
        ieeest,
        "IC=1 IB=0 A1=0.06 A2=0.002 A3=0.03 A4=0.001 A5=0.01 A6=0.004 T1=0.2 T2=0.03 T3=0.3 "
        f"T4=0.05 T5=6.0 T6=4.0 KS=9.0 {OUTPUT}",
    ),
    "ST2CUT": (
        st2cut,
        "IC1=1 IB1=0 IC2=3 IB2=0 K1=6.0 K2=-0.4 T1=0.02 T2=0.1 T3=9.0 T4=7.0 T5=0.4 T6=0.04 "
        f"T7=0.3 T8=0.06 T9=0.2 T10=0.5 {OUTPUT}",
    ),
    "STAB1": (stab1, "K_T=20.0 T=10.0 T1_T3=2.5 T3=0.02 T2_T4=0.6 T4=5.0 HLIM=0.1"),
    "STAB2A": (stab2a, "K2=1.2 T2=4.0 K3=0.8 T3=2.0 K4=0.3 K5=1.4 T5=0.01 HLIM=0.03"),
    "PSS2A": (pss2a, f"{DUAL} VSTMAX=0.1 VSTMIN=-0.05"),
    "PSS2B": (
        pss2b,
        f"{DUAL} T10=0.4 T11=0.08 VS1MAX=0.08 VS1MIN=-0.07 VS2MAX=1.25 VS2MIN=-1.1 VSTMAX=0.1 "
        "VSTMIN=-0.05",
    ),
}

VARIANTS = [
    *((model, "") for model in MODELS),
    *(("IEEEST", f"IC={code}") for code in range(7)),
    *(("IEEEST", f"IC={code} IB={REMOTE_BUS}") for code in (2, 5, 6)),
    ("IEEEST", "A1=0 A2=0 A3=0 A4=0 A5=0 A6=0 T3=0 T4=0"),
    ("IEEEST", "A1=0 A2=0"),
    ("IEEEST", "A3=0 A4=0 T1=0"),
    ("IEEEST", "A2=0 A4=0"),
    ("IEEEST", "A2=0"),
    ("IEEEST", "A4=0 A5=0"),
    ("IEEEST", "A1=0 A3=0"),
    ("IEEEST", "A1=0 A2=0 A4=0 A6=0"),
    ("IEEEST", "IC=3 T5=0"),
    ("IEEEST", "T5=0 T6=0"),
    ("IEEEST", "VCU=1.2 VCL=0.8"),
    ("IEEEST", "VCL=0.8"),
    ("ST2CUT", "IC2=0 T1=0 T9=0 T10=0"),
    ("ST2CUT", f"IC1=2 IB1={REMOTE_BUS} IC2=5 T3=0"),
    ("ST2CUT", "VCU=0.1 VCL=-0.1"),
    ("ST2CUT", "VCU=1.2 VCL=0.8"),
    ("STAB1", "T3=0"),
    ("STAB2A", "K3=0 T5=0"),
    ("PSS2A", "TW2=0 TW4=0 T6=0"),
    ("PSS2A", "M=0 N=0"),
    ("PSS2A", "N=0 T7=0"),
    ("PSS2A", "M=2 N=4"),
    ("PSS2A", "M=1 T8=0 TW1=0"),
    ("PSS2A", f"IC1=2 IC2=5 IB2={REMOTE_BUS}"),
    ("PSS2B", "IC2=0 T10=0 T11=0"),
]


def measured(model, changes=""):
    return measure(model, values_of(MODELS[model][1], changes))


@pytest.mark.parametrize(("model", "changes"), VARIANTS)
def test_a_stabiliser_has_its_transfer_function_from_each_input(model, changes):
    transfer, record = MODELS[model]
    values = values_of(record, changes, seed=VARIANTS.index((model, changes)))
    for name, response in measure(model, values).responses.items():
        expected = transfer(SimpleNamespace(**values), name)
        np.testing.assert_allclose(response, expected, rtol=1e-8, atol=1e-11, err_msg=name)


@pytest.mark.parametrize("model", MODELS)
def test_a_sound_record_gets_no_remark(model):
    assert not measured(model).remarks


@pytest.mark.parametrize(
    ("model", "changes", "words"),
    [
        ("IEEEST", "LSMAX=0 LSMIN=0", "both limits"),
        ("IEEEST", "VCU=1.02", "band"),
        ("IEEEST", "VCL=1.05", "band"),
        ("IEEEST", "IC=0", "no output"),
        ("ST2CUT", "LSMAX=0 LSMIN=0", "both limits"),
        ("ST2CUT", "VCU=1.2 VCL=1.1", "band"),
        ("ST2CUT", "K1=0 K2=0", "no output"),
        ("STAB1", "HLIM=0", "both limits"),
        ("STAB1", "T=0", "no output"),
        ("STAB2A", "HLIM=0", "both limits"),
        ("PSS2A", "VSTMAX=0 VSTMIN=0", "both limits"),
        ("PSS2B", "VSTMAX=0 VSTMIN=0", "both limits"),
    ],
)
def test_a_stabiliser_that_passes_nothing_has_no_states_and_says_why(model, changes, words):
    idle = measured(model, changes)
    assert not np.any(list(idle.responses.values()))
    assert idle.states == 0
    assert words in idle.remarks


@pytest.mark.parametrize(
    ("model", "changes", "same_as", "words"),
    [
        ("IEEEST", "LSMIN=0", "", AT_A_LIMIT),
        ("IEEEST", "IC=3 T5=0", "IC=3 T5=0 LSMAX=99", AT_A_LIMIT),
        ("PSS2B", "VS2MAX=0.5", "", AT_A_LIMIT),
        ("IEEEST", f"IB={REMOTE_BUS}", "", "name a bus"),
        ("IEEEST", "A1=0 A2=0 A3=0 A4=0", "A1=0 A2=0 A3=0 A4=0 A5=0 A6=0", "whole filter"),
        ("PSS2A", "M=0", "N=0", "lead with no lag"),
    ],
)
def test_an_oddity_is_remarked_on(model, changes, same_as, words):
    odd = measured(model, changes)
    plain = measured(model, same_as)
    np.testing.assert_allclose(list(odd.responses.values()), list(plain.responses.values()))
    assert words in odd.remarks
    assert not plain.remarks


@pytest.mark.parametrize(
    ("model", "changes", "words"),
    [("IEEEST", "IC=6", "lag of 0.01 s"), ("PSS2A", "TW3=0 TW4=0", "no washout")],
)
def test_an_assumption_is_remarked_on(model, changes, words):
    assert words in measured(model, changes).remarks


@pytest.mark.parametrize(
    ("model", "changes", "words"),
    [
        ("IEEEST", "IC=7", "its IC must be a whole number from 0 to 6, not 7"),
        ("IEEEST", "IC=5 IB=99", "bus 99"),
        ("IEEEST", "T6=0", "its T6 must be above 0"),
        ("IEEEST", "A2=0 A3=0 A4=0", "its A6 must be 0"),
        ("ST2CUT", "T4=0", "its T4 must be above 0"),
        ("PSS2A", "IC2=1.5", "its IC2 must be"),
        ("PSS2A", "M=-1", "its M must be"),
        ("PSS2B", "N=1e9", "its N must be"),
    ],
)
def test_values_that_make_no_filter_are_refused_by_name(model, changes, words):
    with pytest.raises(InputError, match=words):
        measured(model, changes)

"""Each exciter against finite differences of its nonlinear equations."""

import numpy as np
import pytest
from plants.models import exciter_equations as equations
from plants.models.excitation_bench import REST, measure, values_of

from gamesec.errors import InputError
from gamesec.plants.grid.models.exciter_parts import FIELD_LIMITER_ACTS
from gamesec.plants.grid.signals import AT_A_LIMIT

# The records, in the order of a DYR file. The knee of this saturation is below the field voltage.
SE = "E1=2.0 SE1=0.1 E2=3.6 SE2=0.5"
VR = "VRMAX=30 VRMIN=-20"
VA = "VAMAX=90 VAMIN=-80"
VI = "VIMAX=3 VIMIN=-2"
SIMPLE = "TA_TB=0.2 TB=8.0 K=60.0 TE=0.1 EMIN=-4 EMAX=5"
DC = f"TR=0.02 KA=40.0 TA=0.05 TB=0.9 TC=0.3 {VR} KE=0.8 TE=0.5 KF=0.07 TF1=1.1 SWITCH=0 {SE}"
AC = "TR=0.02 TB=1.2 TC=0.7 KA=200.0 TA=0.04"
LOADING = "KC=0.2 KD=0.4 KE=1.1"
MODELS = {
    "SEXS": (equations.scrx, SIMPLE),
    "SCRX": (equations.scrx, f"{SIMPLE} CSWITCH=0 RC_RFD=10"),
    "IEEET1": (
        equations.ieeet1,
        f"TR=0.02 KA=40.0 TA=0.05 {VR} KE=0.8 TE=0.5 KF=0.07 TF=1.1 SWITCH=0 {SE}",
    ),
    "IEEET2": (
        equations.ieeet2,
        f"TR=0.02 KA=400.0 TA=0.05 {VR} KE=0.8 TE=0.5 KF=0.07 TF1=1.1 TF2=0.4 {SE}",
    ),
    "IEEEX1": (equations.dc1, DC),
    "EXDC1": (equations.dc1_on_shaft, DC),
    "EXDC2": (equations.dc1_on_shaft, DC),
    "ESDC1A": (equations.dc1, DC),
    "ESDC2A": (equations.dc1, DC),
    "EXAC1": (equations.ac, f"{AC} {VR} TE=0.8 KF=0.03 TF=1.0 {LOADING} {SE}"),
    "ESAC1A": (equations.ac, f"{AC} {VA} TE=0.8 KF=0.03 TF=1.0 {LOADING} {SE} {VR}"),
    "EXAC2": (
        equations.ac,
        f"{AC} {VA} KB=5.0 {VR} TE=0.8 KL=4 KH=0.6 KF=0.03 TF=1.0 {LOADING} VLR=25 {SE}",
    ),
    "ESAC6A": (
        equations.esac6a,
        f"TR=0.02 KA=300.0 TA=9.0 TK=2.0 TB=0.2 TC=0.8 {VA} {VR} TE=0.9 VFELIM=1.5 KH=2.0 "
        f"VHMAX=70 TH=0.08 TJ=0.03 {LOADING} {SE}",
    ),
    "EXST1": (
        equations.exst1,
        f"TR=0.02 {VI} TC=1.5 TB=9.0 KA=150.0 TA=0.04 {VR} KC=0.1 KF=0.02 TF=0.9",
    ),
    "ESST1A": (
        equations.esst1a,
        f"UEL=1 VOS=1 TR=0.02 {VI} TC=1.5 TB=9.0 TC1=0.3 TB1=0.1 KA=150.0 TA=0.04 {VA} {VR} "
        "KC=0.1 KF=0.02 TF=0.9 KLR=4.0 ILR=1.6",
    ),
    "ESST3A": (
        equations.esst3a,
        f"TR=0.02 {VI} KM=8.0 TC=1.0 TB=6.0 KA=50.0 TA=0.03 {VR} KG=0.9 KP=5.0 KI=1.5 VBMAX=40 "
        "KC=0.3 XL=0.1 VGMAX=50 THETAP=20.0 TM=0.4 VMMAX=7 VMMIN=-6",
    ),
    "ESST4B": (
        equations.esst4b,
        f"TR=0.02 KPR=12.0 KIR=5.0 {VR} TA=0.03 KPM=0.9 KIM=3.0 VMMAX=7 VMMIN=-6 KG=0.4 KP=5.0 "
        "KI=1.5 VBMAX=40 KC=0.3 XL=0.1 THETAP=20.0",
    ),
    "EXPIC1": (
        equations.expic1,
        f"TR=0.02 KA=4.0 TA1=1.2 VR1=9 VR2=-8 TA2=0.3 TA3=0.1 TA4=0.05 {VR} KF=0.1 TF1=0.9 TF2=0.2 "
        f"EFDMAX=15 EFDMIN=-14 KE=0.8 TE=0.5 {SE} KP=5.0 KI=1.5 KC=0.3",
    ),
}

VARIANTS = [
    *((model, "") for model in MODELS),
    ("SEXS", "TE=0"),
    ("SEXS", "TB=0"),
    ("SCRX", "CSWITCH=1"),
    ("SCRX", "TA_TB=0 TE=0"),
    ("IEEET1", "KE=0"),
    ("IEEET1", "KE=-0.05 TR=0 TA=0"),
    ("IEEET1", "TE=0"),
    ("IEEET1", "KF=0 TF=0 E1=0 SE1=0 E2=0 SE2=0"),
    ("IEEET2", "KE=0 TF2=0 TA=0"),
    ("IEEEX1", "TB=0 TC=0 E1=3 E2=3.5"),
    ("EXDC2", "KE=0 TC=0"),
    ("ESDC1A", "E1=3.6 SE1=0.5 E2=2 SE2=0.1"),
    ("ESDC2A", "TF1=0"),
    # These three load the rectifier not at all, and into its second and its third mode.
    ("EXAC1", "KC=0 KD=0"),
    ("EXAC1", "KC=1"),
    ("EXAC1", "KC=2.5"),
    ("ESAC1A", "TR=0 TB=0 TC=0 TA=0 TE=0"),
    ("ESAC1A", "KE=0"),
    ("EXAC2", "KH=0 KF=0"),
    ("ESAC6A", "VFELIM=20"),
    ("ESAC6A", "TA=0 TK=0 TH=0 TJ=0"),
    ("EXST1", "TR=0 TB=0 TC=0 TA=0"),
    ("ESST1A", "VOS=2"),
    ("ESST1A", "ILR=4 TB1=0 TC1=0 TA=0 KF=0 TF=0"),
    ("ESST3A", "TA=0 TM=0 KG=0 KI=0"),
    ("ESST3A", "KC=1.5"),
    ("ESST3A", "KC=2 KP=5 KI=0"),
    ("ESST4B", "KIM=0"),
    ("ESST4B", "TR=0 TA=0 KIM=0 KG=0 KI=0 XL=0 THETAP=0"),
    ("ESST4B", "KIR=0 KPM=0"),
    ("ESST4B", "KP=0 KI=4"),
    ("EXPIC1", "KP=0 KI=0"),
    ("EXPIC1", "TR=0 TA2=0 TA3=0 TA4=0 TF2=0 KE=0 TE=0"),
]


def measured(model, changes=""):
    return measure(model, values_of(MODELS[model][1], changes))


@pytest.mark.parametrize(("model", "changes"), VARIANTS)
def test_an_exciter_responds_to_each_input_as_its_equations_do(model, changes):
    statement, record = MODELS[model]
    values = values_of(record, changes, seed=VARIANTS.index((model, changes)))
    _, expected = equations.linearised(statement, values)
    for name, response in measure(model, values).responses.items():
        np.testing.assert_allclose(response, expected[name], rtol=1e-6, atol=1e-8, err_msg=name)


# For each limit, the value that it would need to be just reached, from the unknowns at rest.
VT = REST["vt"]
LIMITS = {
    "SEXS": lambda p, x: {"EMAX": x["efd"], "EMIN": x["efd"]},
    "SCRX": lambda p, x: {"EMAX": x["e"], "EMIN": x["e"]},
    "IEEET1": lambda p, x: {"VRMAX": x["vr"], "VRMIN": x["vr"]},
    "IEEET2": lambda p, x: {"VRMAX": x["vr"]},
    "IEEEX1": lambda p, x: {"VRMAX": x["vr"]},
    "EXDC1": lambda p, x: {"VRMAX": x["vr"]},
    "EXDC2": lambda p, x: {"VRMAX": x["vr"] / VT, "VRMIN": x["vr"] / VT},
    "ESDC1A": lambda p, x: {"VRMAX": x["vr"]},
    "ESDC2A": lambda p, x: {"VRMAX": x["vr"] / VT},
    "EXAC1": lambda p, x: {"VRMAX": x["va"], "VRMIN": x["va"]},
    "ESAC1A": lambda p, x: {"VAMAX": x["va"], "VRMAX": x["va"], "VRMIN": x["va"]},
    "EXAC2": lambda p, x: {
        "VAMAX": x["va"],
        "VRMAX": x["vfe"],
        "VLR": x["vfe"] * (1 + 1 / (p["KB"] * p["KL"])),
    },
    "ESAC6A": lambda p, x: {"VAMAX": x["va"], "VRMAX": x["vfe"] / VT, "VHMAX": x["xh"]},
    "EXST1": lambda p, x: {"VIMAX": x["vi"], "VRMAX": x["efd"] * (1 + p["KC"]) / VT},
    "ESST1A": lambda p, x: {
        "VIMAX": x["vi"],
        "VAMAX": x["va"],
        "VRMAX": x["efd"] * (1 + p["KC"]) / VT,
        "VRMIN": x["efd"] / VT,
    },
    "ESST3A": lambda p, x: {
        "VIMAX": x["vi"],
        "VRMAX": x["vr"],
        "VMMAX": x["vm"],
        "VGMAX": p["KG"] * x["efd"],
        "VBMAX": x["efd"] / x["vm"],
    },
    "ESST4B": lambda p, x: {"VRMAX": x["vr"], "VMMAX": x["vm"], "VBMAX": x["efd"] / x["vm"]},
    "EXPIC1": lambda p, x: {"VR1": x["xi"], "VRMAX": x["vr"], "EFDMAX": x["e0"]},
}


@pytest.mark.parametrize("model", MODELS)
def test_a_limit_is_remarked_on_just_when_it_is_reached_and_never_acts(model):
    statement, record = MODELS[model]
    values = values_of(record)
    rest, _ = equations.linearised(statement, values)
    for name, reached in LIMITS[model](values, rest).items():
        outwards = -1e-4 if name.endswith("MIN") else 1e-4
        inside = measure(model, values | {name: reached + outwards})
        past = measure(model, values | {name: reached - outwards})
        assert AT_A_LIMIT not in inside.remarks, name
        assert AT_A_LIMIT in past.remarks, name
        np.testing.assert_array_equal(past.responses["vt"], inside.responses["vt"])


@pytest.mark.parametrize(
    ("model", "changes", "same_as"),
    [
        # With KE = 0 the ceiling is SE2 · E2, and it sets the value that KE gets.
        ("ESDC2A", "KE=0 VRMAX=0 VRMIN=0", "KE=0 VRMAX=1.8"),
        ("IEEET1", "VRMAX=0 VRMIN=0", ""),
        ("IEEET2", "TF1=0 TF2=0.4", "TF1=0.4 TF2=0"),
    ],
)
def test_a_zero_that_stands_for_another_value_needs_no_remark(model, changes, same_as):
    one = measured(model, changes)
    np.testing.assert_allclose(one.responses["vt"], measured(model, same_as).responses["vt"])
    assert not one.remarks


@pytest.mark.parametrize(
    ("model", "changes", "same_as", "words"),
    [
        ("EXST1", "TF=0", "KF=0", "KF with no lag TF"),
        ("EXST1", "TB=0", "TB=0 TC=0", "lead with no lag"),
        ("EXAC2", "E1=4.6 SE1=0.002 E2=3.4 SE2=0.012", "SE1=0 SE2=0", "no saturation"),
        ("IEEEX1", "SWITCH=1", "", "SWITCH"),
        ("ESST1A", "VOS=0", "VOS=1", "VOS"),
    ],
)
def test_an_oddity_is_remarked_on(model, changes, same_as, words):
    odd = measured(model, changes)
    plain = measured(model, same_as)
    np.testing.assert_allclose(odd.responses["vs"], plain.responses["vs"])
    assert words in odd.remarks
    assert words not in plain.remarks


@pytest.mark.parametrize(("model", "idle"), [("ESST1A", "ILR=4"), ("ESAC6A", "VFELIM=20")])
def test_a_field_current_limiter_that_acts_is_remarked_on(model, idle):
    assert measured(model).remarks == FIELD_LIMITER_ACTS
    assert not measured(model, idle).remarks


@pytest.mark.parametrize(
    ("model", "changes", "states"),
    [
        ("SEXS", "TB=0 TE=0", 0),
        ("ESDC1A", "", 5),
        ("ESDC1A", "TR=0 TB=0 TC=0 KF=0", 2),
        ("ESST4B", "TR=0 TA=0 KIM=0", 1),
        ("EXPIC1", "TR=0 TA2=0 TA3=0 TA4=0 KF=0 TE=0", 1),
    ],
)
def test_a_block_that_is_absent_adds_no_state(model, changes, states):
    assert measured(model, changes).states == states


@pytest.mark.parametrize(
    ("model", "changes", "words"),
    [
        ("SEXS", "K=0", "its K must not be 0"),
        ("IEEET1", "KA=0", "its KA must not be 0"),
        ("IEEET1", "KE=0 TE=0 VRMAX=0 SE1=0 SE2=0", "its TE and its KE"),
        ("EXAC1", "KE=0 TE=0", "its TE and its KE"),
        ("EXAC2", "KB=0", "its KB must not be 0"),
        ("ESST3A", "KM=0", "its KM must not be 0"),
        ("ESST4B", "KPM=0 KIM=0", "its KPM must not be 0"),
        ("ESST4B", "KP=0 KI=0", "its KP and KI"),
        ("ESST4B", "KC=9", "its KC is so large"),
    ],
)
def test_values_that_can_hold_no_field_are_refused_by_name(model, changes, words):
    with pytest.raises(InputError, match=words):
        measured(model, changes)

"""Turns the records of a DYR file into rows of ANDES's models.

ANDES's own reader is not used. It takes the columns of ESAC1A, ESST1A, AC8B and IEEET3 in another
order than PSS/E's, mixes up the converters at one bus, and gives some substitute models none of
the record's values. Every row of a unit has that unit's name as its "idx". Nothing here imports
ANDES.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from gamesec.errors import InputError
from gamesec.io.grids.andes_tables import Row
from gamesec.io.grids.power_system import DynamicRecord
from gamesec.io.reading.messages import located
from gamesec.plants.grid.case import Case
from gamesec.plants.grid.case_tables import unit_name
from gamesec.plants.grid.models.table import parameter_value
from gamesec.plants.grid.network import FREQUENCY_FILTER
from gamesec.plants.grid.records import counted_models, counted_note, key_of, place_of


class _Model(NamedTuple):
    """How one kind of record is read.

    Attributes
    ----------
    role : str
        A key of `_LINKS`.
    columns : str
        ANDES's name for each value, in PSS/E's order. A value that ANDES does not take has "-", and
        one that this module converts has a name that starts with "_".
    target : str
        ANDES's model, if that has another name.
    """

    role: str
    columns: str
    target: str = ""


# For each role: the field by which its row names the row that it acts on, and that row's role.
_LINKS = {
    "machine": ("gen", "generator"),
    "converter": ("gen", "generator"),
    "exciter": ("syn", "machine"),
    "governor": ("syn", "machine"),
    "stabiliser": ("avr", "exciter"),
    "compensator": ("avr", "exciter"),
    "electrical control": ("reg", "converter"),
    "plant control": ("ree", "electrical control"),
    "drive train": ("ree", "electrical control"),
    "aerodynamics": ("rego", "drive train"),
    "pitch control": ("rea", "aerodynamics"),
    "torque control": ("rep", "pitch control"),
}

_CURVE = "E1 SE1 E2 SE2"
_DC_REGULATOR = "TR KA TA TB TC VRMAX VRMIN KE TE"
_DIP = "Vdip Vup Trv dbd1 dbd2 Kqv Iqh1 Iql1 Vref0"
_REACTIVE = "Tp QMax QMin VMAX VMIN Kqp Kqi Kvp Kvi"
_ACTIVE = "Tiq dPmax dPmin PMAX PMIN Imax Tpord"
_MODELS = {
    "GENCLS": _Model("machine", "_H D"),
    "GENROU": _Model("machine", "Td10 Td20 Tq10 Tq20 _H D xd xq xd1 xq1 xd2 xl S10 S12"),
    "GENSAL": _Model("machine", "Td10 Td20 Tq20 _H D xd xq xd1 xd2 xl S10 S12", "GENROU"),
    "SEXS": _Model("exciter", "TATB TB K TE EMIN EMAX"),
    "SCRX": _Model("exciter", "TATB TB K TE EMIN EMAX _CSWITCH -", "SEXS"),
    "IEEET1": _Model("exciter", f"TR KA TA VRMAX VRMIN KE TE KF TF - {_CURVE}"),
    "IEEET3": _Model("exciter", "TR KA TA VRMAX VRMIN TE KF TF KP KI VBMAX KE"),
    "IEEEX1": _Model("exciter", f"{_DC_REGULATOR} KF1 TF1 - {_CURVE}"),
    "EXDC2": _Model("exciter", f"{_DC_REGULATOR} KF1 TF1 - {_CURVE}"),
    "ESDC1A": _Model("exciter", f"{_DC_REGULATOR} KF TF1 - {_CURVE}"),
    "ESDC2A": _Model("exciter", f"{_DC_REGULATOR} KF TF1 - {_CURVE}"),
    "EXAC1": _Model("exciter", f"TR TB TC KA TA VRMAX VRMIN TE KF TF KC KD KE {_CURVE}"),
    "EXAC2": _Model(
        "exciter", f"TR TB TC KA TA VAMAX VAMIN KB VRMAX VRMIN TE KL KH KF TF KC KD KE VLR {_CURVE}"
    ),
    "EXAC4": _Model("exciter", "TR VIMAX VIMIN TC TB KA TA VRMAX VRMIN KC"),
    "ESAC1A": _Model(
        "exciter", f"TR TB TC KA TA VAMAX VAMIN TE KF TF KC KD KE {_CURVE} VRMAX VRMIN"
    ),
    "AC8B": _Model(
        "exciter",
        f"TR kP kI kD Td VPMAX VPMIN KA TA VRMAX VRMIN KC KD KE TE VFEMAX VEMIN {_CURVE}",
    ),
    "EXST1": _Model("exciter", "TR VIMAX VIMIN TC TB KA TA VRMAX VRMIN KC KF TF"),
    "ESST1A": _Model(
        "exciter",
        "UELc VOSc TR VIMAX VIMIN TC TB TC1 TB1 KA TA VAMAX VAMIN VRMAX VRMIN KC KF TF KLR ILR",
    ),
    "ESST3A": _Model(
        "exciter",
        "TR VIMAX VIMIN KM TC TB KA TA VRMAX VRMIN KG KP KI VBMAX KC XL VGMAX THETAP TM "
        "VMMAX VMMIN",
    ),
    "ESST4B": _Model(
        "exciter", "TR KPR KIR VRMAX VRMIN TA KPM KIM VMMAX VMMIN KG KP KI VBMAX KC XL THETAP"
    ),
    "IEEEVC": _Model("compensator", "rc xc"),
    "TGOV1": _Model("governor", "R T1 VMAX VMIN T2 T3 Dt"),
    "GAST": _Model("governor", "R T1 T2 T3 AT KT VMAX VMIN Dt"),
    "HYGOV": _Model("governor", "R r Tr Tf Tg VELM GMAX GMIN Tw At Dt qNL"),
    "IEESGO": _Model("governor", "T1 T2 T3 T4 T5 T6 K1 K2 K3 PMAX PMIN"),
    "IEEEG1": _Model(
        "governor", "_JBUS _M K T1 T2 T3 UO UC PMAX PMIN T4 K1 K2 T5 K3 K4 T6 K5 K6 T7 K7 K8"
    ),
    "IEEEST": _Model(
        "stabiliser", "MODE busr A1 A2 A3 A4 A5 A6 T1 T2 T3 T4 T5 T6 KS LSMAX LSMIN VCU VCL"
    ),
    "ST2CUT": _Model(
        "stabiliser",
        "MODE busr MODE2 busr2 K1 K2 T1 T2 T3 T4 T5 T6 T7 T8 T9 T10 LSMAX LSMIN VCU VCL",
    ),
    "REGCA1": _Model(
        "converter",
        "Lvplsw Tg Rrpwr Brkpt Zerox Lvpl1 Volim Lvpnt1 Lvpnt0 Iolim Tfltr Khv Iqrmax Iqrmin Accel",
    ),
    "REECA1": _Model(
        "electrical control",
        f"busr PFFLAG VFLAG QFLAG PFLAG PQFLAG {_DIP} Iqfrz Thld Thld2 {_REACTIVE} Vref1 {_ACTIVE} "
        "Vq1 Iq1 Vq2 Iq2 Vq3 Iq3 Vq4 Iq4 Vp1 Ip1 Vp2 Ip2 Vp3 Ip3 Vp4 Ip4",
    ),
    "REECB1": _Model(
        "electrical control", f"busr PFFLAG VFLAG QFLAG PQFLAG {_DIP} {_REACTIVE} {_ACTIVE}"
    ),
    "REPCA1": _Model(
        "plant control",
        "busr _FROM _TO - VCFlag RefFlag Fflag Tfltr Kp Ki Tft Tfv Vfrz Rc Xc Kc emax emin dbd1 "
        "dbd2 Qmax Qmin Kpg Kig Tp fdbd1 fdbd2 femax femin Pmax Pmin Tg Ddn Dup",
    ),
    "WTDTA1": _Model("drive train", "H DAMP Htfrac Freq1 Dshaft"),
    "WTARA1": _Model("aerodynamics", "Ka theta0"),
    "WTPTA1": _Model("pitch control", "Kiw Kpw Kic Kpc Kcc Tp thmax thmin dthmax dthmin"),
    "WTTQA1": _Model(
        "torque control", "Tflag Kpp Kip Tp Twref Temax Temin p1 sp1 p2 sp2 p3 sp3 p4 sp4 Tn"
    ),
}
# ANDES has nothing like these. Its substitutes keep their own default values, but for a droop.
_SUBSTITUTES = {
    "ESAC6A": _Model("exciter", "- " * 23, "SEXS"),
    "EXPIC1": _Model("exciter", "- " * 24, "SEXS"),
    "GGOV1": _Model("governor", "- - R" + " -" * 32, "TGOV1"),
}
_READABLE = _MODELS | _SUBSTITUTES
# The code of a stabiliser's input that is a bus's frequency.
_BUS_FREQUENCY = 2


def has_model(name: str, *, substitutes: bool) -> bool:
    """Say whether ANDES has the model of this name in a DYR file, or with `substitutes` one."""
    return name in (_READABLE if substitutes else _MODELS)


def lacking_models(records: Sequence[DynamicRecord], *, substitutes: bool) -> list[str]:
    """List the records' models for which `has_model` is false, each as "name (records)"."""
    return counted_models(r for r in records if not has_model(r.model, substitutes=substitutes))


def modelled_units(records: Sequence[DynamicRecord]) -> set[tuple[str, str]]:
    """Return the keys of the units to which the records give a machine or a converter."""
    sources = ("machine", "converter")
    return {key_of(record) for record in records if _READABLE[record.model].role in sources}


def add_records(case: Case, records: Sequence[DynamicRecord]) -> list[str]:
    """Add a row to the tables of `case` for each record. ANDES must have its model or a substitute.

    A record that has nothing to act on is left out, with a note.

    Returns
    -------
    list of str
        A sentence on each substitute that is not exact.

    Raises
    ------
    InputError
        If a record's values do not fit its model, with its line.
    """
    case.is_from_dyr = True
    rows = {("generator", row["idx"]): row for row in case.rows("Slack", "PV")}
    idle = []
    doubtful = defaultdict(list)
    roles = list(_LINKS)
    for record in sorted(records, key=lambda record: roles.index(_READABLE[record.model].role)):
        model = _READABLE[record.model]
        unit = unit_name(key_of(record))
        link, parent_role = _LINKS[model.role]
        parent = rows.get((parent_role, unit))
        if parent is None or (model.role, unit) in rows or not _can_act(model.role, parent):
            idle.append(record)
            continue
        with located(place_of(record)):
            row = {"idx": unit, link: unit, **_values(record)}
            for words in _doubts(record, row):
                doubtful[words].append(record)
            _convert(case, record, row, rows["generator", unit])
        rows[model.role, unit] = row
        case.tables.setdefault(model.target or record.model, []).append(row)
    if idle:
        words = "These have nothing to act on in their unit, or repeat a role, and were left out"
        case.notes.append(counted_note(words, idle))
    return [counted_note(words, found) for words, found in doubtful.items()]


def _can_act(role: str, parent: Row) -> bool:
    """Say whether a controller has an input to drive. ANDES would invent one."""
    if role == "exciter":
        return "Td10" in parent
    return role != "governor" or parent.get("M") != 0


def _values(record: DynamicRecord) -> Row:
    """Name a record's values, or raise `InputError`."""
    columns = _READABLE[record.model].columns.split()
    if len(record.values) != len(columns):
        raise InputError(f"it takes {len(columns)} values, and has {len(record.values)}")
    return {
        column: value.strip().upper() if column == "_M" else parameter_value(column, value)
        for column, value in zip(columns, record.values, strict=True)
        if column != "-"
    }


def _doubts(record: DynamicRecord, row: Row) -> list[str]:
    """Say how ANDES's model will differ from the record's, each as the start of a sentence."""
    doubts = []
    stands_in = f"ANDES has no {record.model}, and stands in {_READABLE[record.model].target}"
    if record.model in _SUBSTITUTES:
        doubts.append(f"{stands_in} with values of its own, so it may be far off")
    if record.model == "GENSAL" and row["S12"]:
        doubts.append(f"{stands_in}, which saturates in another way")
    if record.model == "SCRX" and not row["_CSWITCH"]:
        doubts.append(f"{stands_in}, whose supply does not follow the bus's voltage")
    return doubts


def _convert(case: Case, record: DynamicRecord, row: Row, generator: Row) -> None:
    """Complete a row from its generator's, and replace each value that ANDES cannot take as is."""
    role = _READABLE[record.model].role
    if role in ("machine", "converter"):
        row |= {"bus": generator["bus"], "Sn": generator["Sn"]}
    if role == "machine":
        row["fn"] = case.frequency
        _convert_machine(record.model, row, generator)
    if row.get("_JBUS"):
        row["syn2"] = unit_name((str(int(row["_JBUS"])), row["_M"]))
    for line in case.rows("Line") if "_TO" in row else ():
        if (line["bus1"], line["bus2"]) == (row["_FROM"], row["_TO"]):
            row.setdefault("line", line["idx"])
    for remote, code, meter in (("busr", "MODE", "busf"), ("busr2", "MODE2", "busf2")):
        # A remote bus of 0 stands for the unit's own.
        bus = abs(int(row.pop(remote, 0)))
        if bus:
            row[remote] = bus
        if row.get(code) == _BUS_FREQUENCY:
            row[meter] = f"{row['idx']} {meter}"
            filtered = {"idx": row[meter], "fn": case.frequency, "Tf": 0.0, "Tw": FREQUENCY_FILTER}
            case.tables.setdefault("BusFreq", []).append(
                {"bus": bus or generator["bus"], **filtered}
            )
    for column in [column for column in row if column.startswith("_")]:
        del row[column]


def _convert_machine(model: str, row: Row, generator: Row) -> None:
    row["ra"] = generator["ra"]
    row["M"] = 2 * row["_H"]
    # ANDES would put a value of its own in the place of any other.
    if not (row["M"] > 0 or (row["M"] == 0 and model == "GENCLS")):
        raise InputError(f"its H must be above 0, not {row['_H']:g}")
    if model == "GENCLS":
        row["xd1"] = generator["xs"]
    else:
        row["xq2"] = row["xd2"]
        if model == "GENSAL":
            # With X′q = X″q, GENROU's slow q winding is the only one, and serves as the damper.
            row |= {"xq1": row["xd2"], "Tq10": row["Tq20"]}

"""The order of a RAW file's sections, and of the fields in its records, for each revision.

The fields have PSS/E's own names, and each list stops at the last field that is used. The layouts
were checked against the parsers of MATPOWER (``psse_parse.m``, revisions 23 to 33), InterPSS (the
transformer adjustments), PowerModels.jl (``pti.jl``, 33) and published headings for 34 and 35.
"""

from functools import cache

from gamesec.io.grids.psse_fields import QUOTES

OLDEST_REVISION = 23
NEWEST_REVISION = 35
# The values of IDE. A type of -2 marks a generator's bus that was at a reactive limit.
BUS_TYPES = (1, 2, 3, 4, -2)

# Each section in the file's order, with the first and the last revision that has it there.
_SECTIONS = (
    ("system-wide", 34, 35),
    ("bus", 23, 35),
    ("load", 24, 35),
    ("fixed shunt", 31, 35),
    ("generator", 23, 35),
    ("branch", 23, 35),
    ("switching device", 34, 35),
    ("transformer adjustment", 23, 27),
    ("transformer", 28, 35),
    ("area", 23, 35),
    ("two-terminal DC", 23, 35),
    ("VSC DC", 29, 35),
    ("switched shunt", 23, 30),
    ("impedance correction", 23, 35),
    ("multi-terminal DC", 23, 35),
    ("multi-section line", 23, 35),
    ("zone", 23, 35),
    ("inter-area transfer", 23, 35),
    ("owner", 25, 35),
    ("FACTS", 26, 35),
    ("switched shunt", 31, 35),
    ("GNE", 32, 35),
    ("induction machine", 33, 35),
    ("substation", 34, 35),
)

_RATINGS = " ".join(f"RATE{number}" for number in range(1, 13))
_OWNERS = "O1 F1 O2 F2 O3 F3 O4 F4"
_MACHINE = "MBASE ZR ZX RT XT GTAP STAT RMPCT PT PB"

# For each kind of line, its fields from the given revision on. The first line of a record has the
# name of its section.
_FIELDS = {
    "header": {23: "IC SBASE REV XFRRAT NXFRAT BASFRQ"},
    "bus": {
        23: "I IDE PL QL GL BL AREA VM VA NAME BASKV",
        24: "I NAME BASKV IDE GL BL AREA ZONE VM VA",
        31: "I NAME BASKV IDE AREA ZONE OWNER VM VA",
    },
    "load": {
        23: "I ID STATUS AREA ZONE PL QL IP IQ YP YQ",
        34: "I ID STATUS AREA ZONE PL QL IP IQ YP YQ OWNER SCALE INTRPT DGENP DGENQ DGENM",
    },
    "fixed shunt": {23: "I ID STATUS GL BL"},
    "generator": {
        23: f"I ID PG QG QT QB VS IREG {_MACHINE}",
        31: f"I ID PG QG QT QB VS IREG {_MACHINE} {_OWNERS} WMOD WPF",
        35: f"I ID PG QG QT QB VS IREG NREG {_MACHINE} BASLOD {_OWNERS} WMOD WPF",
    },
    "branch": {
        23: "I J CKT R X B RATEA RATEB RATEC RATIO ANGLE GI BI GJ BJ ST",
        28: "I J CKT R X B RATEA RATEB RATEC GI BI GJ BJ ST",
        34: f"I J CKT R X B NAME {_RATINGS} GI BI GJ BJ ST",
    },
    "switching device": {23: f"I J CKT X {_RATINGS} ST"},
    "transformer adjustment": {23: "I J CKT ICONT RMA RMI VMA VMI STEP TAB"},
    "transformer": {
        23: "I J K CKT CW CZ CM MAG1 MAG2 NMETR NAME STAT",
        34: f"I J K CKT CW CZ CM MAG1 MAG2 NMETR NAME STAT {_OWNERS} VECGRP ZCOD",
    },
    "impedances": {23: "R1-2 X1-2 SBASE1-2 R2-3 X2-3 SBASE2-3 R3-1 X3-1 SBASE3-1"},
    "winding": {
        23: "WINDV NOMV ANG RATA RATB RATC COD CONT RMA RMI VMA VMI NTP TAB",
        34: f"WINDV NOMV ANG {_RATINGS} COD CONT RMA RMI VMA VMI NTP TAB",
        35: f"WINDV NOMV ANG {_RATINGS} COD CONT NODE RMA RMI VMA VMI NTP TAB",
    },
    "two-terminal DC": {23: "NAME MDC RDC SETVL VSCHD VCMOD RCOMP"},
    "converter": {23: "I NB ANMX ANMN RC XC EBAS TR TAP"},
    "VSC DC": {23: "NAME MDC RDC"},
    "VSC converter": {23: "I TYPE MODE DCSET ACSET ALOSS BLOSS MINLOSS SMAX IMAX PWF MAXQ MINQ"},
    "switched shunt": {
        23: "I MODSW VSWHI VSWLO SWREM BINIT",
        29: "I MODSW VSWHI VSWLO SWREM RMIDNT BINIT",
        30: "I MODSW VSWHI VSWLO SWREM RMPCT RMIDNT BINIT",
        32: "I MODSW ADJM STAT VSWHI VSWLO SWREM RMPCT RMIDNT BINIT",
        35: "I ID MODSW ADJM STAT VSWHI VSWLO SWREG NREG RMPCT RMIDNT BINIT",
    },
    "impedance correction": {23: "I"},
    "multi-terminal DC": {23: "NAME NCONV NDCBS NDCLN MDC"},
    "FACTS": {23: "NAME I J MODE PDES QDES VSET SHMX"},
    "GNE": {23: "NAME MODEL NTERM"},
    "GNE status": {23: "STATUS"},
    "induction machine": {23: "I ID STAT"},
}


def sections_of(revision: int) -> list[str]:
    """List the sections of a file of this revision, in their order."""
    return [name for name, first, last in _SECTIONS if first <= revision <= last]


def columns_of(kind: str, revision: int, fields: list[str]) -> dict[str, int]:
    """Return the place of each field, by its name, in a line of this `kind` with these `fields`.

    Programs other than PSS/E often write a branch or a switched shunt in the form of another
    revision than they state. Both have a name in quotes, whose place gives the form away.
    """
    if kind == "branch" and len(fields) > _columns(kind, 34)["NAME"]:
        name = fields[_columns(kind, 34)["NAME"]]
        if name.startswith(QUOTES):
            return _columns(kind, 34)
        if name[:1].isdigit():
            return _columns(kind, min(revision, 33))
    if kind == "switched shunt":
        for since in _FIELDS[kind]:
            place = _columns(kind, since).get("RMIDNT", len(fields))
            if place < len(fields) and fields[place].startswith(QUOTES):
                return _columns(kind, since)
    return _columns(kind, revision)


@cache
def _columns(kind: str, revision: int) -> dict[str, int]:
    since = max(first for first in _FIELDS[kind] if first <= revision)
    return {name: place for place, name in enumerate(_FIELDS[kind][since].split())}

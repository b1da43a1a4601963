"""Made-up DYR records for the models that both engines have, and a grid with a unit for each."""

ROUND = "GENROU 7.5 0.035 0.6 0.06 4.2 2 1.9 1.7 0.32 0.55 0.22 0.15 0.08 0.35"
SEXS = "SEXS 0.2 8 50 0.09 -5 6"
NO_NOTCH = "0 0 0 0 0 0"
SHAPING = "0.2 0.05 0.3 0.1 5 5 2 0.1 -0.1 0 0"
FRACTIONS = "IEEEG1 0 0 20 0.2 0.1 0.15 1 -1 2 0 0.3 {} 7 0.3 0 0.5 0.2 0 0.1 0.2 0"
ESAC1A = "ESAC1A {} 1 0.5 200 0.02 15 -15 0.8 {} 1 0.2 0.38 1 3.1 0.03 4.2 0.1 9 -9"

# By name: the records of one unit, each without its bus and its identifier.
UNITS = {
    "GENCLS": ["GENCLS 4 3", "TGOV1 0.05 0.4 1.2 0 2 6 0.3"],
    "GENROU with no S12": [ROUND.replace("0.08 0.35", "0.08 0"), SEXS],
    "GENSAL": ["GENSAL 6 0.04 0.09 3.5 1.5 1.1 0.7 0.3 0.22 0.14 0 0", SEXS],
    "SCRX": [ROUND, "SCRX 0.25 9 70 0.06 -5 6 1 0"],
    "SEXS with no lags": [ROUND, "SEXS 0.2 0 10 0 -5 6"],
    "IEEET1": [ROUND, "IEEET1 0.03 40 0.05 8 -8 1 0.5 0.08 1 0 1.5 0.05 3 0.4"],
    "IEEET1, self-excited": [ROUND, "IEEET1 0.03 40 0.05 3 -3 0 0.5 0.08 1 0 1.5 0.05 3 0.4"],
    "IEEET1 with no TF": [ROUND, "IEEET1 0 5 0.05 8 -8 1 0.2 0.08 0 0 1.5 0.1 3 0"],
    "IEEEX1": [ROUND, "IEEEX1 0.03 40 0.05 1 0.6 0 0 0 0.5 0.08 1 0 1.5 0.05 4 0.6"],
    "EXDC2": [ROUND, "EXDC2 0.03 40 0.05 1 0.6 8 -8 1 0.5 0.08 1 0 3 0.4 1.5 0.05"],
    "ESDC1A": [ROUND, "ESDC1A 0.05 40 0.05 1 0.6 8 -8 1 0.5 0.08 1 0 1.5 0.05 3 0.4"],
    "ESDC2A": [ROUND, "ESDC2A 0.05 40 0.05 0.02 0 0 -3 0 0.5 0.08 1 0 2.6 0.35 3.5 1"],
    "EXAC1": [ROUND, "EXAC1 0.04 1 0.5 200 0.02 15 -15 0.8 0.03 1 0.2 0.38 1 2 0.03 4.2 0.1"],
    "EXAC2": [
        ROUND,
        "EXAC2 0.02 0 0 300 0.01 20 -20 20 99 -99 0.6 4 1 0.03 1 0.28 0.35 1 9 2 0.01 4.4 0.04",
    ],
    "ESAC1A": [ROUND, ESAC1A.format(0.04, 0.03)],
    "ESAC1A with no feedback": [ROUND, ESAC1A.format(0.04, 0).replace(" 200 ", " 10 ")],
    "EXST1": [ROUND, "EXST1 0.02 9 -9 1 8 100 0.02 9 -9 0.04 0.01 1"],
    "EXST1 with a floor": [ROUND, "EXST1 0.02 9 -9 1 8 100 0.02 9 0.1 0 0.01 1"],
    "ESST1A": [ROUND, "ESST1A 1 1 0.02 9 -9 1 8 0.2 0.1 100 0.02 9 -9 7 -7 0.04 0.01 1 4 9"],
    "ESST3A": [ROUND, "ESST3A 0.02 9 -9 8 1 5 50 0.01 99 -99 1 3.7 0.9 9 0.3 0.05 9 15 0.4 9 -9"],
    "ESST4B": [ROUND, "ESST4B 0.02 3 3 9 -9 0.02 1 0.5 9 -9 0.1 5 0.8 9 0.1 0.05 10"],
    "TGOV1 with no reheater": [ROUND, "TGOV1 0.05 0.4 1.2 0 2 0 0"],
    "GAST": [ROUND, "GAST 0.05 0.4 0.1 3 1 2 1.1 0 0.2"],
    "HYGOV": [ROUND, "HYGOV 0.05 0.6 6 0.05 0.4 0.2 1.1 0 1.2 1.15 0.4 0.08"],
    "IEESGO": [ROUND, "IEESGO 0.1 0.3 0.2 0.3 6 0.5 18 0.7 0.4 1.1 0"],
    "IEESGO with no T3": [ROUND, "IEESGO 0.2 0.1 0 0.3 6 0.5 18 0.7 0.4 1.1 0"],
    "IEEEG1": [ROUND, FRACTIONS.format("0.3 0")],
    "IEEEG1 with odd fractions": [ROUND, FRACTIONS.format("0.1 0.2")],
    "IEEEST": [ROUND, SEXS, f"IEEEST 1 0 0.02 0.001 0.06 0.002 0.01 0.0015 {SHAPING}"],
    "IEEEST on frequency": [ROUND, SEXS, f"IEEEST 2 3 {NO_NOTCH} {SHAPING}"],
    "IEEEST on power": [ROUND, SEXS, f"IEEEST 3 0 {NO_NOTCH} 0 0 0 0.7 1 4 -0.3 0.1 -0.1 0 0"],
    "IEEEST with no A4": [ROUND, SEXS, f"IEEEST 1 0 0.05 0.002 0.1 0 0.02 0.001 {SHAPING}"],
    "IEEEST with two lags": [ROUND, SEXS, f"IEEEST 1 0 0.05 0 0.1 0 0.02 0 {SHAPING}"],
    "IEEEST with one lag": [ROUND, SEXS, f"IEEEST 1 0 0.1 0 0 0 0.02 0 {SHAPING}"],
    "ST2CUT": [ROUND, SEXS, "ST2CUT 1 0 5 3 4 0.2 0.03 0.1 8 8 0.3 0.05 0.2 0.1 0 0 0.1 -0.1 0 0"],
    "REGCA1": ["REGCA1 1 0.02 10 0.9 0.4 1.2 1.2 0.8 0.4 -1.3 0.02 0.7 99 -99 0.7"],
}


def files(units, step_up="0,0,1"):
    """Return a RAW and a DYR text: a steady machine at bus 1, and these units at bus 2.

    Together they have 300 MVA. `step_up` is the RT, XT and GTAP of each.
    """
    count = len(units)
    share = f"{180 / count},0,900,-900,1.02,0,{300 / count},0.003,0.25,{step_up},1"
    blocks = [
        ["1,'A',230,3,1,1,1,1,0", "2,'B',230,2,1,1,1,1,0", "3,'C',230,1,1,1,1,1,0"],
        ["2,'1',1,1,1,30,10", "3,'1',1,1,1,330,90"],
        [],
        [
            "1,'1',180,0,900,-900,1.02,0,400,0,0.25,0,0,1,1",
            *(f"2,'{number}',{share}" for number in range(1, count + 1)),
        ],
        ["1,3,'1',0.005,0.06,0.04", "2,3,'1',0.008,0.08,0.03"],
        *[[]] * 13,
    ]
    rows = [row for block in blocks for row in (*block, "0 /")]
    records = ["1 'GENCLS' 1 5 20 /"]
    for number, unit in enumerate(units, start=1):
        for record in unit:
            model, values = record.split(maxsplit=1)
            records.append(f"2 '{model}' {number} {values} /")
    return "\n".join(["0,100,33,0,1,50", "", "", *rows, "Q", ""]), "\n".join([*records, ""])

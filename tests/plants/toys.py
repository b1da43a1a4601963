"""A made-up grid and a made-up water network, in any base or units."""

from importlib.util import find_spec
from pathlib import Path

# Buses: number, name, type, load in MW and Mvar. Generators: bus, MW, rating in MVA.
BUSES = [
    (1, "DAM", 3, 0, 0),
    (2, "COAST", 2, 40, 10),
    (3, "CITY", 1, 210, 60),
    (4, "MILL", 1, 70, 20),
]
GENERATORS = [(1, 200, 300), (2, 120, 150)]
# Per unit of 100 MVA: from, to, r, x, b.
LINES = [(1, 3, 0.005, 0.06, 0.04), (3, 4, 0.01, 0.12, 0.02), (4, 2, 0.01, 0.09, 0.02)]
DYR = "1 'GENCLS' 1 5.0 3.0 /\n2 'GENCLS' 1 3.0 1.0 /\n"


def lines(mva):
    return [(a, b, r * mva / 100, x * mva / 100, c * 100 / mva) for a, b, r, x, c in LINES]


def raw(mva=100, hertz=60, loading=1):
    blocks = [
        [f"{bus},'{name}',230,{kind},1,1,1,1.0,0" for bus, name, kind, _, _ in BUSES],
        [
            f"{bus},'1',1,1,1,{p * loading},{q * loading},0,0,0,0,1,1"
            for bus, _, _, p, q in BUSES
            if p
        ],
        [],
        [
            f"{bus},'1',{p * loading},0,200,-200,1.02,0,{s},0,0.25,0,0,1,1,100,{s},0,1,1"
            for bus, p, s in GENERATORS
        ],
        [f"{a},{b},'1',{r},{x},{c},0,0,0,0,0,0,0,1,1,0,1,1" for a, b, r, x, c in lines(mva)],
        *[[]] * 13,
    ]
    rows = [row for block in blocks for row in (*block, "0 / END OF BLOCK")]
    return "\n".join([f"0,{mva},33,0,1,{hertz}", "toy", "", *rows, "Q", ""])


def matpower(mva=100):
    tables = {
        "bus": [(bus, kind, p, q, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9) for bus, _, kind, p, q in BUSES],
        "gen": [(bus, p, 0, 100, -100, 1.02, mva, 1, s, 0) for bus, p, s in GENERATORS],
        "branch": [(*line, 0, 0, 0, 0, 0, 1) for line in lines(mva)],
    }
    text = f"function mpc = toy\nmpc.baseMVA = {mva};\n"
    for name, rows in tables.items():
        text += (
            f"mpc.{name} = [\n" + "".join(" ".join(map(str, row)) + ";\n" for row in rows) + "];\n"
        )
    return text


def town(metric=True):
    """Two reservoirs, a loop, two valves in a row, a well, and a dead end that draws nothing."""
    flow, length, bore = (1, 1, 1) if metric else (15.850323, 1 / 0.3048, 1 / 25.4)
    demands = {"A": 0, "B": 4, "C": 9, "D": 6, "Well": -2, "End": 0, "Gap": 0, "E": 1}
    pipes = [
        *[("North", "A", 300, 200), ("South", "D", 2000, 100), ("A", "B", 500, 150)],
        *[("A", "C", 800, 150), ("B", "C", 400, 100), ("C", "D", 600, 100)],
        *[("Well", "B", 100, 80), ("D", "End", 200, 100)],
    ]
    return "\n".join(
        [
            "[JUNCTIONS]",
            *(f"{name} 0 {flow * demand}" for name, demand in demands.items()),
            "[RESERVOIRS]",
            f"North {60 * length}\nSouth {61 * length}",
            "[PIPES]",
            *(f"{a}-{b} {a} {b} {metres * length} {mm * bore} 120" for a, b, metres, mm in pipes),
            "[VALVES]",
            f"first C Gap {100 * bore} TCV 2\nsecond Gap E {100 * bore} TCV 2",
            "[OPTIONS]",
            f"Units {'LPS' if metric else 'GPM'}\nAccuracy 0.00001",
            "[END]",
        ]
    )


def example_network(name):
    """One of EPANET's and Kentucky's networks, which WNTR ships."""
    return Path(find_spec("wntr").origin).parent / "library" / "networks" / f"{name}.inp"

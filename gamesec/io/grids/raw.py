"""Reads a PSS/E RAW file."""

import cmath
import math

from gamesec.io.grids.power_system import Branch, Bus, BusKind, Generator, Load, PowerSystem, Shunt
from gamesec.io.grids.psse_fields import QUOTES, Line, split_line, unquoted
from gamesec.io.grids.raw_layouts import columns_of, sections_of


class _Record:
    def __init__(self, line: Line, kind: str, revision: int) -> None:
        columns = zip(columns_of(kind, revision), map(unquoted, line.fields), strict=False)
        self.fields = dict(columns)

    def text(self, name: str, default: str = "1") -> str:
        return self.fields.get(name) or default

    def real(self, name: str, default: float = 0.0) -> float:
        return float(self.fields.get(name) or default)

    def whole(self, name: str, default: int = 0) -> int:
        return abs(int(self.real(name, default)))

    def pair(self, real: str, imaginary: str) -> complex:
        return complex(self.real(real), self.real(imaginary))


def read_raw(text: str) -> PowerSystem:
    """Read the text of a RAW file, or raise `InputError` with the line and the cause."""
    written = [line for line in text.split("\n") if not line.startswith("@!")]
    header = _Record(split_line(written[0], 1), "header", 23)
    lines = [split_line(line, number) for number, line in enumerate(written[3:], start=4)]
    lines = [line for line in lines if line.fields]
    revision = header.whole("REV") or (30 if lines[0].fields[1].startswith(QUOTES) else 23)
    mva = header.real("SBASE", 100)
    records = _sections(lines, revision)
    buses, loads, shunts, generators, branches = [], [], [], [], []
    kilovolts = {}
    for (each,) in records["bus"]:
        number = each.whole("I")
        voltage = cmath.rect(each.real("VM", 1), math.radians(each.real("VA")))
        buses.append(Bus(number, BusKind(each.whole("IDE", 1)), voltage, each.text("NAME", "")))
        kilovolts[number] = each.real("BASKV")
        if each.pair("PL", "QL"):
            loads.append(Load(number, each.pair("PL", "QL") / mva))
        if each.pair("GL", "BL"):
            shunts.append(Shunt(number, each.pair("GL", "BL") / mva))
    kinds = {bus.number: bus.kind for bus in buses}
    for (each,) in records.get("load", []):
        parts = each.pair("PL", "QL"), each.pair("IP", "IQ"), each.pair("YP", "YQ").conjugate()
        power, current, impedance = (part / mva for part in parts)
        loads.append(Load(each.whole("I"), power, current, impedance, each.whole("STATUS", 1) > 0))
    for (each,) in records.get("fixed shunt", []):
        admittance = each.pair("GL", "BL") / mva
        shunts.append(Shunt(each.whole("I"), admittance, each.whole("STATUS", 1) > 0))
    for (each,) in records.get("switched shunt", []):
        admittance = 1j * each.real("BINIT") / mva
        shunts.append(Shunt(each.whole("I"), admittance, each.whole("STAT", 1) > 0))
    for (each,) in records["generator"]:
        number = each.whole("I")
        generators.append(
            Generator(
                number,
                each.text("ID").upper(),
                each.pair("PG", "QG") / mva,
                each.real("MBASE") or mva,
                each.real("VS", 1),
                each.whole("IREG") or number,
                each.real("QB", -9999) / mva,
                each.real("QT", 9999) / mva,
                each.real("RMPCT", 100),
                complex(each.real("ZR"), each.real("ZX", 1)),
                each.pair("RT", "XT"),
                each.real("GTAP") or 1.0,
                each.whole("STAT", 1) > 0 and kinds[number] != BusKind.LOAD,
            )
        )
    for (each,) in records["branch"] + records.get("switching device", []):
        branches.append(
            Branch(
                each.whole("I"),
                each.whole("J"),
                each.pair("R", "X"),
                each.real("B"),
                cmath.rect(each.real("RATIO") or 1, math.radians(each.real("ANGLE"))),
                each.pair("GI", "BI"),
                each.pair("GJ", "BJ"),
                each.text("CKT").upper(),
                each.whole("ST", 1) > 0,
            )
        )
    for record in records.get("transformer", []):
        branches += _transformer(record, buses, kilovolts, mva)
    frequency = header.real("BASFRQ") or 60.0
    return PowerSystem(
        mva, frequency, (*buses,), (*loads,), (*shunts,), (), (*generators,), (*branches,)
    )


def _sections(lines: list[Line], revision: int) -> dict[str, list[list[_Record]]]:
    records: dict[str, list[list[_Record]]] = {}
    rest = iter(lines)
    for section in sections_of(revision):
        records[section] = []
        for line in rest:
            if line.fields[0] in ("0", "Q"):
                break
            record = [_Record(line, section, revision)]
            if section == "transformer":
                kinds = ["impedances", *["winding"] * (3 if record[0].whole("K") else 2)]
                record += [_Record(next(rest), kind, revision) for kind in kinds]
            records[section].append(record)
    return records


def _transformer(
    record: list[_Record], buses: list[Bus], kilovolts: dict[int, float], mva: float
) -> list[Branch]:
    head, pairs, *windings = record
    ends = [head.whole(name) for name in "IJK"]
    ratios = []
    for end, winding in zip(ends, windings, strict=False):
        base = kilovolts[end] or 1
        unit = (1, 1 / base, (winding.real("NOMV") or base) / base)[head.whole("CW", 1) - 1]
        ratios.append(cmath.rect(winding.real("WINDV") * unit, math.radians(winding.real("ANG"))))
    z = [
        pairs.pair(f"R{pair}", f"X{pair}")
        * (mva / pairs.real(f"SBASE{pair}", mva) if head.whole("CZ", 1) > 1 else 1)
        for pair in ("1-2", "2-3", "3-1")
    ]
    status = head.whole("STAT", 1)
    first = Branch(ends[0], ends[1], 0, circuit=head.text("CKT").upper(), in_service=status > 0)
    shunt = head.pair("MAG1", "MAG2")
    if not ends[2]:
        impedance = z[0] * abs(ratios[1]) ** 2
        return [first._replace(impedance=impedance, ratio=ratios[0] / ratios[1], start_shunt=shunt)]
    star = max(bus.number for bus in buses) + 1_000_000
    voltage = cmath.rect(pairs.real("VMSTAR", 1), math.radians(pairs.real("ANSTAR")))
    buses.append(Bus(star, BusKind.LOAD, voltage, is_star_point=True))
    return [
        first._replace(
            start=ends[k],
            end=star,
            impedance=(z[k] + z[k - 1] - z[k - 2]) / 2,
            ratio=ratios[k],
            start_shunt=0 if k else shunt,
            in_service=status not in (0, (4, 2, 3)[k]),
        )
        for k in range(3)
    ]

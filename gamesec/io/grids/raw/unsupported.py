"""Counts the equipment in service of a RAW file for which a `PowerSystem` has no table."""

import math

from gamesec.io.grids.raw.sections import RawFile

# A GNE device lists its real, integer and text values apart, this many to a line.
_VALUES_IN_A_LINE = 10


def count_multi_terminal_lines(file: RawFile) -> int:
    """Count the multi-terminal DC lines. Each converter, DC bus and DC link has a line."""
    count = 0
    section = file.section("multi-terminal DC")
    for first in section:
        section.skip_lines(sum(map(first.whole, ("NCONV", "NDCBS", "NDCLN"))), first)
        count += first.whole("MDC") != 0
    return count


def count_gne_devices(file: RawFile) -> int:
    """Count the devices of users' own models, which PSS/E calls generic network elements."""
    count = 0
    section = file.section("GNE")
    for first in section:
        # After the device's buses come NREAL, NINTG and NCHAR. Some programs go on in that line.
        rest = first.fields[3 + first.whole("NTERM", default=1) :]
        if len(rest) > 3:
            count += first.parse(rest[3], "STATUS", default=1) != 0
            continue
        count += section.next_line("GNE status", first).is_on("STATUS")
        for field in rest:
            values = first.parse(field, "each count of values")
            section.skip_lines(math.ceil(values / _VALUES_IN_A_LINE), first)
    return count


def count_induction_machines(file: RawFile) -> int:
    """Count the induction machines."""
    return sum(record.is_on("STAT") for record in file.section("induction machine"))

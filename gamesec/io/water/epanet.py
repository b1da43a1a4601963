"""The graph of an EPANET ``.inp`` water network.

A pipe has weight diameter²/length, relative to the median pipe. That is the inverse of its fluid
inertance, as 1/x is the inverse of a power line's inductance, and needs no operating point.
"""

import math
import statistics
from typing import Any

from gamesec.errors import InputError
from gamesec.io.reading.builder import NetworkBuilder, clean_label
from gamesec.io.reading.messages import quote
from gamesec.io.reading.options import Options
from gamesec.io.water.engine import TOPOLOGY, project, text_of, toolkit


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Read the junctions, reservoirs and tanks as nodes, and the links between them."""
    engine = toolkit()
    with project(text_of(data, options.encoding, network.warn), TOPOLOGY) as handle:
        nodes = range(1, engine.getcount(handle, engine.NODECOUNT) + 1)
        labels = {node: clean_label(engine.getnodeid(handle, node)) for node in nodes}
        for node in sorted(nodes, key=lambda node: engine.getnodetype(handle, node)):
            network.add_node(labels[node])
        every, controlled = (
            range(1, engine.getcount(handle, engine.LINKCOUNT) + 1),
            _operated(handle),
        )
        closed = {link for link in every if link not in controlled and _starts_closed(handle, link)}
        links = [link for link in every if link not in closed]
        pipes = {
            link: _conductance(handle, link)
            for link in links
            if engine.getlinktype(handle, link) <= engine.PIPE
        }
        median = statistics.median(pipes.values()) if pipes else 1.0
        for link in links:
            start, end = map(labels.__getitem__, engine.getlinknodes(handle, link))
            network.add_link(start, end, pipes.get(link, median) / median, directed=False)
        left_out = [engine.getlinkid(handle, link) for link in sorted(closed)]
    network.note(
        "Each pipe has weight diameter²/length relative to the median pipe, and each pump and "
        "valve weight 1, in both directions."
    )
    network.note_each("Closed links that no control operates were left out", left_out)


def _operated(handle: Any) -> set[int]:
    engine, links = toolkit(), set()
    for control in range(1, engine.getcount(handle, engine.CONTROLCOUNT) + 1):
        links.add(engine.getcontrol(handle, control)[1])
    for rule in range(1, engine.getcount(handle, engine.RULECOUNT) + 1):
        _, thens, elses, _ = engine.getrule(handle, rule)
        for count, action in ((thens, engine.getthenaction), (elses, engine.getelseaction)):
            links.update(action(handle, rule, place)[0] for place in range(1, count + 1))
    return links


def _starts_closed(handle: Any, link: int) -> bool:
    engine = toolkit()
    closed = engine.getlinkvalue(handle, link, engine.INITSTATUS) == engine.CLOSED
    if engine.getlinktype(handle, link) != engine.PUMP:
        return closed
    # A speed pattern starts and stops a pump as a control does.
    stopped = closed or not engine.getlinkvalue(handle, link, engine.INITSETTING)
    return stopped and not engine.getlinkvalue(handle, link, engine.LINKPATTERN)


def _conductance(handle: Any, pipe: int) -> float:
    engine = toolkit()
    length, diameter = (
        engine.getlinkvalue(handle, pipe, v) for v in (engine.LENGTH, engine.DIAMETER)
    )
    if length > 0 and diameter > 0 and 0 < (value := diameter * diameter / length) < math.inf:
        return value
    name = quote(engine.getlinkid(handle, pipe))
    raise InputError(f"pipe {name} needs a positive, finite length and diameter")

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
from gamesec.io.water.inp_text import TOPOLOGY, decode_inp
from gamesec.io.water.toolkit import import_toolkit, is_pipe, open_project


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Read the junctions, reservoirs and tanks as nodes, and the links between them.

    Parameters
    ----------
    data : bytes
        The file.
    options : Options
        Only its `encoding` is used.
    network : NetworkBuilder
        Gets the nodes, the links and the notes. A link that is closed for good is left out.

    Raises
    ------
    InputError
        If EPANET is missing or refuses the file, or if a pipe has no usable length or diameter.
    """
    epanet = import_toolkit()
    text = decode_inp(data, options.encoding, network.warn)
    with open_project(text, TOPOLOGY) as (project, ids):
        labels = {node: clean_label(name) for node, name in ids.nodes.items()}
        # Junctions come first, then reservoirs, then tanks.
        for node in sorted(labels, key=lambda node: epanet.getnodetype(project, node)):
            network.add_node(labels[node])
        closed = {link for link in ids.links if _starts_closed(project, link)}
        closed -= _controlled_links(project)
        links = [link for link in ids.links if link not in closed]
        pipes = [link for link in links if is_pipe(project, link)]
        weights = {pipe: _pipe_weight(project, pipe, ids.links[pipe]) for pipe in pipes}
        median = statistics.median(weights.values()) if weights else 1.0
        for link in links:
            start, end = epanet.getlinknodes(project, link)
            weight = weights.get(link, median) / median
            network.add_link(labels[start], labels[end], weight, directed=False)
        left_out = [ids.links[link] for link in sorted(closed)]
    network.note(
        "Each pipe has weight diameter²/length relative to the median pipe, and each pump and "
        "valve weight 1, in both directions."
    )
    network.note_each("Closed links that no control operates were left out", left_out)


def _controlled_links(project: Any) -> set[int]:
    """Return the links that a simple control or a rule acts on."""
    epanet = import_toolkit()
    links = set()
    for control in range(1, epanet.getcount(project, epanet.CONTROLCOUNT) + 1):
        _, link, *_ = epanet.getcontrol(project, control)
        links.add(link)
    for rule in range(1, epanet.getcount(project, epanet.RULECOUNT) + 1):
        _, thens, elses, _ = epanet.getrule(project, rule)
        actions = [epanet.getthenaction(project, rule, place + 1) for place in range(thens)]
        actions += [epanet.getelseaction(project, rule, place + 1) for place in range(elses)]
        links.update(link for link, _, _ in actions)
    return links


def _starts_closed(project: Any, link: int) -> bool:
    epanet = import_toolkit()
    closed = epanet.getlinkvalue(project, link, epanet.INITSTATUS) == epanet.CLOSED
    if epanet.getlinktype(project, link) != epanet.PUMP:
        return closed
    # A speed pattern starts and stops a pump as a control does.
    if epanet.getlinkvalue(project, link, epanet.LINKPATTERN):
        return False
    speed = epanet.getlinkvalue(project, link, epanet.INITSETTING)
    return closed or speed == 0


def _pipe_weight(project: Any, pipe: int, name: str) -> float:
    epanet = import_toolkit()
    length = epanet.getlinkvalue(project, pipe, epanet.LENGTH)
    diameter = epanet.getlinkvalue(project, pipe, epanet.DIAMETER)
    if length > 0 and diameter > 0:
        weight = diameter * diameter / length
        if 0 < weight < math.inf:
            return weight
    raise InputError(f"pipe {quote(name)} needs a positive, finite length and diameter")

"""Fills the report's template. Everything that the page shows is inside it."""

import base64
import io
import math
import warnings
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

import jinja2
import matplotlib.style
from matplotlib.figure import Figure

import gamesec.plots as plots
from gamesec.evidence.plant import AttackedPlant
from gamesec.evidence.tones import tones_of
from gamesec.evidence.witness import witness
from gamesec.evidence.witness.result import signal_csv
from gamesec.game import naming
from gamesec.game.results import Allocation, Frontier
from gamesec.game.scenario import Scenario
from gamesec.io.atomic import FilePath, write_bytes
from gamesec.plots import maps
from gamesec.plots.attack_history import draw_attack
from gamesec.plots.node_exposure import EXACT_NODES, exposure_of
from gamesec.plots.spectrum import draw_spectrum
from gamesec.report import wording
from gamesec.runtime.deadline import Deadline

# A longer signal would make up most of the file.
_MOST_EMBEDDED_VALUES = 30_000
# A finished search has the frequency response already. Otherwise it is waited for this long.
_TABLE_SECONDS = 5.0
# Text stays text in the pictures, so the browser supplies the letters of any script.
_PICTURE_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "gamesec",
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
}


def write_report(
    scenario: Scenario,
    allocation: Allocation,
    path: FilePath,
    *,
    frontier: Frontier | None = None,
    name: str = "",
    attack_csv: FilePath | None = None,
) -> Path:
    """Write the report on an allocation to `path`, and return that path.

    `name` names the network in the title. If `attack_csv` is given, the signal of the worst attack
    that the report shows is written there too.
    """
    exposure = exposure_of(scenario, allocation)
    worst = maps.worst_response(scenario, allocation)
    storage = "free" if allocation.storage == "free" else "psd"
    signal = witness(scenario, allocation.monitors, worst.attack, storage)
    units, monitors = naming.units_of(scenario), scenario.positions(allocation.monitors)
    if units:
        # Energies are mean squares there, so the signal is shown at the size that the user gave.
        signal = replace(signal, signal=signal.signal * math.sqrt(signal.time[-1]))
    tones, response = {}, None
    if scenario.dynamics.poles.imag.any():
        watched = tuple(sorted(monitors))
        for size, found in allocation.responses.items():
            attack = tuple(sorted(scenario.positions(found.attack)))
            tones[size] = tones_of(AttackedPlant(scenario, watched, attack))
        response = scenario.dynamics.frequency_response(watched, Deadline.after(_TABLE_SECONDS))
    with matplotlib.style.context(["default", _PICTURE_STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figures = {
            "network": maps.draw_network(scenario, allocation, exposure),
            "exposure": maps.draw_exposure(scenario, exposure),
            "attack": draw_attack(signal, units),
        }
        if response is not None:
            marked = [tone.wave.frequency for each in tones.values() for tone in each]
            figures["spectrum"] = draw_spectrum(response, marked, units)
        if allocation.lower_bound:
            figures["bounds"] = plots.bounds(allocation)
        if frontier is not None:
            figures["frontier"] = plots.frontier(frontier)
        pictures = {key: _picture(figure) for key, figure in figures.items()}
    small = signal.signal.size + signal.time.size <= _MOST_EMBEDDED_VALUES
    page = _template().render(
        name=name,
        scenario=scenario,
        allocation=allocation,
        frontier=frontier,
        monitors=monitors,
        units=units,
        voice=wording.Voice(scenario),
        tones=tones,
        mapped=maps.own_coordinates(scenario) is not None,
        sensors=wording.sensor_rows(scenario, allocation.monitors, merge=frontier is None),
        exposure=exposure,
        exact_nodes=EXACT_NODES,
        witness=signal,
        pictures=pictures,
        download=_data_address("text/csv", signal_csv(signal)) if small else None,
        recommendation=wording.recommendation(scenario, allocation),
        standing=wording.standing(scenario, allocation),
        is_bound=wording.is_bound(allocation),
        parameter_titles=wording.PARAMETER_TITLES,
        version=version("gamesec"),
    )
    write_bytes(path, page.encode(errors="backslashreplace"))
    if attack_csv is not None:
        signal.to_csv(attack_csv)
    return Path(path)


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("gamesec.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for helper in (
        wording.number,
        wording.setting,
        wording.counted,
        wording.listed,
        wording.spread,
    ):
        environment.filters[helper.__name__] = helper
    return environment.get_template("report.html")


def _picture(figure: Figure) -> str:
    drawing = io.BytesIO()
    figure.savefig(drawing, format="svg", dpi=170, metadata={"Date": None})
    return _data_address("image/svg+xml", drawing.getvalue())


def _data_address(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"

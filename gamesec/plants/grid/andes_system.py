"""Runs ANDES on a `Case`: the power flow, the initial state, and the Jacobians there.

ANDES is never given a file's name, nor the settings inside a file: through those it would import
code, open other files and connect to servers. Whatever goes wrong in it becomes an `InputError` of
one line. A `system` here is an `andes.System`.
"""

import contextlib
import io
import logging
import math
import warnings
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse

from gamesec.errors import InputError, SolverError
from gamesec.io.grids.andes_tables import Row
from gamesec.io.reading.messages import listing, one_line, printable_text
from gamesec.plants.grid import andes_internals
from gamesec.plants.grid.case import Case
from gamesec.plants.grid.swing_model import Linearisation, Machines

# These models act at set times, read other files, or only choose what ANDES prints.
IGNORED_MODELS = ("Toggle", "Toggler", "Fault", "Alter", "TimeSeries", "Summary", "Output")
# The mismatch that the power flow aims at, per unit. ANDES's own 1e-6 would show in a proved
# optimum, but is still accepted where the iteration gets no further.
_MISMATCH = 1e-9
_ACCEPTED_MISMATCH = 1e-6
# ANDES turns a load into an impedance outside 0.8 to 1.2 pu, so its power flow can converge on a
# voltage collapse. A bus under this voltage, per unit, is taken for one.
_COLLAPSED_VOLTAGE = 0.6
# A machine with this M, in seconds on its rating, stands for an infinite bus.
INFINITE_INERTIA = 1e12
# A note quotes this many characters of a warning.
_LONGEST_WARNING = 160


def import_andes() -> Any:
    """Return the module `andes`, or raise an `InputError` that says how to install it."""
    try:
        import andes
    except ImportError as error:
        raise InputError(
            f'this needs ANDES, which is not installed: pip install ".[grid]" ({error})'
        ) from None
    return andes


def is_installed() -> bool:
    """Say whether ANDES can be imported."""
    try:
        import_andes()
    except InputError:
        return False
    return True


class Log(logging.Handler):
    """What ANDES has logged: its `errors`, which it often does not raise, and its `warnings`."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.errors: list[str] = []
        self.warnings: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        """Keep one message."""
        lines = self.errors if record.levelno >= logging.ERROR else self.warnings
        lines.append(record.getMessage())

    def notes(self) -> list[str]:
        """Return each distinct message as a sentence."""
        messages = dict.fromkeys(map(_summary, [*self.errors, *self.warnings]))
        return [f"ANDES warns: {message}." for message in messages]


def _summary(message: str) -> str:
    """Shorten a message to one line. Of a table, that keeps the title and the first column."""
    title, *lines = message.strip().splitlines() or [""]
    cells = [line.split("|")[0].strip() for line in lines if "|" in line]
    text = " ".join(title.split()).rstrip(".")
    if len(text) > _LONGEST_WARNING:
        text = text[:_LONGEST_WARNING] + " ..."
    text = printable_text(text)
    return f"{text}, in {listing(cells[1:])}" if cells[1:] else text


@contextlib.contextmanager
def guarded(step: str, log: Log | None = None) -> Iterator[None]:
    """Keep ANDES from printing, and turn its exceptions into an `InputError`.

    Parameters
    ----------
    step : str
        What is being done, as the end of the sentence "ANDES cannot ...".
    log : Log, optional
        Gets what ANDES logs meanwhile.
    """
    import_andes()
    logger = logging.getLogger("andes")
    handlers = logger.handlers
    propagate = logger.propagate
    level = logger.level
    # ANDES changes how NumPy treats floating-point errors, for the whole process.
    numpy_errors = np.geterr()
    logger.handlers = [log or Log()]
    logger.propagate = False
    logger.setLevel(logging.WARNING)
    try:
        with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
            yield
    except (InputError, SolverError, MemoryError):
        raise
    except Exception as error:  # Faulty data can make ANDES raise an error of any class.
        cause = f"{type(error).__name__}: {one_line(error)}"
        raise InputError(f"ANDES cannot {step} ({cause})") from None
    finally:
        logger.handlers = handlers
        logger.propagate = propagate
        logger.setLevel(level)
        np.seterr(**numpy_errors)


def new_system(*, solvable: bool) -> Any:
    """Return an empty system.

    Only a `solvable` one loads the code that ANDES generates for its equations. That doubles the
    time to start, and takes half a minute the first time on a machine.
    """
    with guarded("start"):
        return import_andes().System(default_config=True, no_output=True, no_undill=not solvable)


@cache
def parameter_defaults() -> dict[str, Row]:
    """Return the default of each parameter, by ANDES's name for its model."""
    return andes_internals.parameter_defaults(new_system(solvable=False))


def drop_unknown_models(case: Case) -> list[str]:
    """Take the models that ANDES lacks out of `case`, and return each as "name (rows)"."""
    # PLBVFU1 plays back a recording, which it reads from another file.
    known = {*parameter_defaults(), *IGNORED_MODELS} - {"PLBVFU1"}
    unknown = {model: case.tables.pop(model) for model in list(case.tables) if model not in known}
    return [f"{model} ({len(rows)})" for model, rows in unknown.items() if rows]


def solve_power_flow(case: Case, log: Log | None = None) -> Any:
    """Return a system that holds `case`, at its power flow. `log` gets ANDES's messages.

    Raises
    ------
    InputError
        If ANDES refuses a row, or if the power flow does not converge or ends in a collapse.
    """
    log = log or Log()
    system = new_system(solvable=True)
    system.config.mva = case.mva
    system.config.freq = case.frequency
    andes_internals.set_measured_frequency(system, case.frequency)
    with guarded("use the fixed injections", log):
        for injection in case.injections:
            _add_injection(system, injection)
    for model, rows in case.tables.items():
        if model in IGNORED_MODELS:
            continue
        with guarded(f"use a row of {model}", log):
            for row in rows:
                if system.add(model, dict(row)) is None:
                    raise InputError(f"ANDES has no model {model!r}")
    with guarded("set the case up", log):
        if not system.setup():
            reason = one_line(Exception(log.errors[0])) if log.errors else "it gives no reason"
            raise InputError(f"ANDES cannot set the case up: {reason}")
        system.PFlow.config.tol = _MISMATCH
        system.PFlow.run()
        mismatch = np.nan_to_num(abs(system.dae.g), nan=math.inf)
        if not system.PFlow.converged and mismatch.max() >= _ACCEPTED_MISMATCH:
            raise InputError(
                f"the power flow does not converge: after {system.PFlow.niter} steps the greatest "
                f"mismatch is at {system.dae.y_name[mismatch.argmax()]!r}; check that the case has "
                "a solution, and start from its solved voltages"
            )
    voltages = system.Bus.v.v
    if voltages.min() < _COLLAPSED_VOLTAGE:
        raise InputError(
            f"the power flow has no solution at these loads: the voltage at bus "
            f"{system.Bus.idx.v[voltages.argmin()]} collapses to {voltages.min():.2g} pu"
        )
    return system


def _add_injection(system: Any, injection: Row) -> None:
    """Add a negative load, which keeps its power at any voltage."""
    power = {"p0": -injection["p"], "q0": -injection["q"]}
    load = system.add("PQ", {"bus": injection["bus"], **power, "vmin": 0.01, "vmax": 100})
    percentages = {"kpp": 100, "kpi": 0, "kpz": 0, "kqp": 100, "kqi": 0, "kqz": 0}
    system.add("ZIP", {"pq": load, **percentages})


def generator_output(system: Any, model: str, generator: Row) -> float:
    """Return the apparent power, per unit, of a `generator` of the `model` "Slack" or "PV"."""
    active = system.models[model].get("p", generator["idx"], "v")
    reactive = system.models[model].get("q", generator["idx"], "v")
    return math.hypot(active, reactive)


def rated_voltage(system: Any, bus: Any) -> float:
    """Return the rated voltage of the bus with this number, in kV."""
    return float(system.Bus.get("Vn", bus, "v"))


def initialise(case: Case, log: Log | None = None) -> Any:
    """Return a system that holds `case`, with every dynamic model at rest at the power flow.

    Raises
    ------
    InputError
        As `solve_power_flow` does, or if a model does not start at rest.
    """
    system = solve_power_flow(case, log)
    with guarded("initialise the dynamic models", log):
        andes_internals.accept_power_flow(system)
        # A later simulation shows no progress bar, and applies no stability criterion.
        system.TDS.config.no_tqdm = 1
        system.TDS.config.criteria = 0
        system.TDS.init()
        if not system.TDS.test_ok:
            residual = np.nan_to_num(abs(system.dae.fg), nan=math.inf)
            worst = np.argsort(-residual)[: np.count_nonzero(residual >= system.TDS.config.tol)]
            raise InputError(
                "the dynamic models do not start at rest, as when a limit is too tight for the "
                f"power flow: see {listing([system.dae.xy_name[place] for place in worst])}"
            )
        system.j_update(system.exist.pflow_tds)
    return system


def running_machines(system: Any) -> Machines:
    """Return the synchronous machines that are in service. Raise `InputError` if none is."""
    running = [
        (model, place)
        for model in (system.GENCLS, system.GENROU)
        for place in range(model.n)
        if model.ue.v[place]
    ]
    if not running:
        raise InputError("no synchronous machine is running, so the grid has no frequency")
    inertias = np.array([model.M.v[place] for model, place in running])
    is_infinite = np.array([model.M.vin[place] >= INFINITE_INERTIA for model, place in running])
    if is_infinite.all():
        raise InputError("every machine is an infinite bus, so the frequency cannot move")
    return Machines(
        angles=np.array([model.delta.a[place] for model, place in running]),
        speeds=np.array([model.omega.a[place] for model, place in running]),
        inertias=np.where(is_infinite, 0.0, inertias),
        nominal_mhz=np.array([1000 * model.fn.v[place] for model, place in running]),
    )


def linearise(case: Case, *, through_services: bool) -> Linearisation:
    """Linearise `case` about its power flow. ANDES's warnings are added to its notes.

    With `through_services`, the Jacobians get the slopes that ANDES leaves out of them.

    Raises
    ------
    InputError
        As `initialise` and `running_machines` do.
    """
    log = Log()
    system = initialise(case, log)
    case.notes += [*log.notes(), *_start_notes(system)]
    dae = system.dae
    fx, fy, gx, gy = map(_to_scipy, (dae.fx, dae.fy, dae.gx, dae.gy))
    if through_services:
        slopes = andes_internals.slopes_through_services(system)
        fy += slopes[: dae.n]
        gy += slopes[dae.n :]
    return Linearisation(
        time_constants=dae.Tf,
        fx=fx,
        fy=fy,
        gx=gx,
        gy=gy,
        buses=list(system.Bus.idx.v),
        bus_angles=system.Bus.a.a,
        machines=running_machines(system),
    )


def _start_notes(system: Any) -> list[str]:
    """Say which devices start at a limit, and where a load's voltage is odd."""
    notes = []
    limited = andes_internals.devices_at_a_limit(system)
    if limited:
        notes.append(f"These start at a limit, where ANDES may hold them: {listing(limited)}.")
    loads = zip(system.PQ.bus.v, system.PQ.vcmp.zi, strict=False)
    out_of_range = [bus for bus, in_range in loads if not in_range]
    if out_of_range:
        notes.append(
            f"The voltage is out of range at the buses {listing(out_of_range)}, so ANDES has "
            "scaled their loads as impedances."
        )
    return notes


def _to_scipy(matrix: Any) -> sparse.csc_array:
    """Convert one of ANDES's sparse matrices, which are KVXOPT's."""
    entries, rows, columns = (np.array(part).ravel() for part in (matrix.V, matrix.I, matrix.J))
    return sparse.csc_array((entries, (rows, columns)), matrix.size)

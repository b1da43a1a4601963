"""Runs ANDES on checked tables, and turns whatever goes wrong into one line.

ANDES is never given a file's name, nor the settings inside a file: through those it would import
code, open other files and connect to servers.
"""

import contextlib
import io
import logging
import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gamesec.errors import InputError, SolverError
from gamesec.io.reading.messages import listing, one_line

Row = dict[str, Any]

# These act at set times, read other files, or only choose what ANDES prints.
UNUSED = ("Toggle", "Toggler", "Fault", "Alter", "TimeSeries", "Summary", "Output")
# The power flow's mismatch, per unit. ANDES's own 1e-6 would show in a proved optimum.
_MISMATCH = 1e-9
_COLLAPSED = 0.6


@dataclass
class Case:
    """ANDES's input rows by model, per unit of `mva` unless a row has its own rating."""

    mva: float
    frequency: float
    tables: dict[str, list[Row]]
    notes: list[str] = field(default_factory=list)
    # Whether the buses' voltages are a solution, and not just a start.
    solved: bool = False

    def rows(self, *models: str) -> list[Row]:
        return [row for model in models for row in self.tables.get(model, ())]

    def live(self, *models: str) -> list[Row]:
        return [row for row in self.rows(*models) if row.get("u", 1)]


def imported() -> Any:
    try:
        import andes
    except ImportError as error:
        raise InputError(f'grid dynamics need ANDES: pip install ".[grid]" ({error})') from None
    return andes


class _Complaints(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.ERROR)
        self.lines: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.lines.append(record.getMessage())


@contextlib.contextmanager
def guarded(step: str) -> Iterator[list[str]]:
    """Keeps ANDES quiet, and gives the errors that it logs. `step` says what it could not do."""
    imported()
    logger, handler = logging.getLogger("andes"), _Complaints()
    before = logger.handlers, logger.propagate, np.geterr()
    logger.handlers, logger.propagate = [handler], False
    try:
        with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
            warnings.simplefilter("ignore")
            yield handler.lines
    except (InputError, SolverError, MemoryError):
        raise
    except Exception as error:  # ANDES raises all kinds on faulty data
        raise InputError(
            f"ANDES cannot {step} ({type(error).__name__}: {one_line(error)})"
        ) from None
    finally:
        logger.handlers, logger.propagate = before[:2]
        np.seterr(**before[2])


def new_system(mva: float = 100.0, frequency: float = 60.0) -> Any:
    """The first one on a machine takes half a minute, as ANDES generates its code."""
    with guarded("start"):
        system = imported().System(default_config=True, no_output=True)
    system.config.mva, system.config.freq = mva, frequency
    return system


def drop_unknown_models(case: Case) -> list[str]:
    """Takes them out of the case, and names each with its number of rows."""
    system = new_system()
    # PLBVFU1 plays back a recording, which it reads from another file.
    known = {*system.models, *system.model_aliases, *UNUSED} - {"PLBVFU1"}
    unknown = {model: case.tables.pop(model) for model in list(case.tables) if model not in known}
    return [f"{model} ({len(rows)})" for model, rows in unknown.items() if rows]


def solved(case: Case) -> Any:
    """An ANDES system at the case's power flow."""
    system = new_system(case.mva, case.frequency)
    for model, rows in case.tables.items():
        with guarded(f"use a row of {model}"):
            for row in () if model in UNUSED else rows:
                if system.add(model, dict(row)) is None:
                    raise InputError(f"ANDES has no model {model!r}")
    with guarded("set the case up") as complaints:
        if not system.setup():
            raise InputError(f"ANDES cannot set the case up: {_first(complaints)}")
        system.PFlow.config.tol = _MISMATCH
        system.PFlow.run()
        mismatch = np.nan_to_num(abs(system.dae.g), nan=math.inf)
        if not system.PFlow.converged and not mismatch.max() < 1000 * _MISMATCH:
            raise InputError(
                f"the power flow does not converge: after {system.PFlow.niter} steps the greatest "
                f"mismatch is at {system.dae.y_name[mismatch.argmax()]!r}; check that the case has "
                "a solution, and start from its solved voltages"
            )
    # ANDES turns a load into an impedance outside 0.8 to 1.2 pu, so it can "solve" a collapse.
    if (voltages := system.Bus.v.v).min() < _COLLAPSED:
        raise InputError(
            f"the power flow has no solution at these loads: the voltage at bus "
            f"{system.Bus.idx.v[voltages.argmin()]} collapses to {voltages.min():.2g} pu"
        )
    return system


def initialised(case: Case) -> Any:
    """The same, with every dynamic model at rest."""
    system = solved(case)
    with guarded("initialise the dynamic models"):
        system.PFlow.converged = True
        system.TDS.config.no_tqdm, system.TDS.config.criteria = 1, 0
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


def machines(system: Any) -> Iterator[tuple[int, int, float, float]]:
    """Each running machine's angle and speed (as states), inertia and nominal frequency in mHz."""
    for model in (system.GENCLS, system.GENROU):
        for place in np.flatnonzero(model.ue.v if model.n else ()).tolist():
            inertia, nominal = model.M.v[place], 1000 * model.fn.v[place]
            yield int(model.delta.a[place]), int(model.omega.a[place]), inertia, nominal


def _first(complaints: list[str]) -> str:
    return one_line(Exception(complaints[0])) if complaints else "it gives no reason"

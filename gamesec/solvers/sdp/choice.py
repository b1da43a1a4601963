"""SDP solvers by name."""

from contextlib import suppress

from gamesec.errors import InputError
from gamesec.solvers.sdp.clarabel import Clarabel
from gamesec.solvers.sdp.mosek import Mosek
from gamesec.solvers.sdp.scs import Scs
from gamesec.solvers.sdp.solver import Solver

# The solvers that each name stands for, in the order in which they are tried.
PREFERENCES: dict[str, tuple[type[Solver], ...]] = {
    "clarabel": (Clarabel,),
    "scs": (Scs,),
    "mosek": (Mosek,),
    "auto": (Mosek, Clarabel),
}


def solver_named(name: str) -> Solver:
    """Return the SDP solver of this name.

    Parameters
    ----------
    name : {"clarabel", "scs", "mosek", "auto"}
        "auto" is MOSEK if its licence works, and otherwise Clarabel.

    Raises
    ------
    InputError
        If the name is unknown, or the solver is missing or unlicensed.
    """
    if not isinstance(name, str) or name not in PREFERENCES:
        raise InputError(f"unknown SDP solver {name!r}: choose from {', '.join(PREFERENCES)}")
    *preferred, last = PREFERENCES[name]
    for kind in preferred:
        with suppress(InputError):
            return kind()
    return last()

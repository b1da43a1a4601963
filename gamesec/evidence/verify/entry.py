"""The public function `verify`: checks its arguments, and runs the checks in their order."""

from gamesec import checks, tolerances
from gamesec.errors import InputError
from gamesec.evidence.verify.audit import Audit
from gamesec.evidence.verify.bookkeeping import bookkeeping
from gamesec.evidence.verify.outcome import Check, Verification
from gamesec.evidence.verify.settings import TIME_LIMIT, TOLERANCE
from gamesec.evidence.verify.summary import summary_of
from gamesec.game.naming import physical_of
from gamesec.game.results import Allocation, Equilibrium, Frontier
from gamesec.game.scenario import Scenario
from gamesec.plants.grid.andes_replay import CannotReplay
from gamesec.runtime.threads import one_blas_thread


@one_blas_thread
def verify(
    scenario: Scenario,
    allocation: Allocation | Equilibrium | Frontier,
    *,
    frontier: Frontier | None = None,
    tolerance: float = TOLERANCE,
    time_limit: float | None = TIME_LIMIT,
    nonlinear: bool = False,
) -> Verification:
    """Re-check a result apart from the search that made it. A false claim fails a check.

    The cost is checked from above: each worst attack is replayed on the full model, its multipliers
    are tested there, and every other attack set is bounded, as far as the size of the network
    allows. That nothing costs less than the lower bound is proved from the result's certificate.
    If it has none, that claim can be refuted, but stays "not checked". Under plug flow, the worst
    attack is also played in EPANET, whose damage and readings must agree with the model's to 1%.

    Parameters
    ----------
    scenario : Scenario
        The game that was solved.
    allocation : Allocation, Equilibrium or Frontier
        A result of `allocate`, `assess`, `equilibrium` or `frontier`.
    frontier : Frontier, optional
        One that was saved beside the allocation. Each of its budgets is checked too.
    tolerance : float, default 1e-4
        The widest relative gap at which the status "optimal" is accepted, whatever gap the result
        itself names. Computed values may miss the stated ones by as much, but by 1e-4 at most.
    time_limit : float or None, default 120
        The seconds for the MILPs that prove one lower bound, or None for no limit.
    nonlinear : bool, default False
        Whether to play a grid's worst attack on the fixed set in ANDES's nonlinear simulator too.
        That is "not checked" if ANDES is missing, or cannot simulate the very same grid.

    Returns
    -------
    Verification
        Each check's outcome, and a `summary` of what is proved and what is not.

    Raises
    ------
    InputError
        For an argument of the wrong kind, or if plug flow finds no EPANET. Never for a false claim.

    Examples
    --------
    >>> import gamesec
    >>> scenario = gamesec.Scenario.from_graph(gamesec.load_network("ieee14"), budget=1)
    >>> verify(scenario, gamesec.allocate(scenario))
    Verification(15 passed, 0 failed, 0 not checked)
    """
    if isinstance(scenario, Scenario) and isinstance(allocation, Frontier) and frontier is None:
        frontier = allocation
        if scenario.budget not in frontier.allocations:
            raise InputError(f"the frontier lacks the scenario's own budget, {scenario.budget}")
        allocation = frontier.allocations[scenario.budget]
    if not isinstance(scenario, Scenario) or not isinstance(allocation, Allocation | Equilibrium):
        raise InputError("verify takes a Scenario and an Allocation, in that order")
    _check_options(scenario, frontier, tolerance, nonlinear)
    if time_limit is not None:
        time_limit = checks.number(time_limit, "time_limit", zero=True)

    # A plant that cannot be set up here, as for want of EPANET, makes no claim false.
    _ = scenario.dynamics
    done = bookkeeping(scenario, allocation, tolerance)
    if done[-1].outcome == "failed":
        done.append(
            Check("all else", "not checked", "the other checks rest on the one that failed")
        )
        return Verification(tuple(done), tolerance, summary_of((), done, tolerance))

    audit = Audit(scenario, allocation.storage, tolerance, time_limit)
    try:
        if isinstance(allocation, Equilibrium):
            audit.check_set(allocation.fixed, "the best fixed set", "no fixed set", nonlinear)
        else:
            audit.check_set(allocation, "this monitor set", "no allowed set", nonlinear)
    except CannotReplay as reason:
        # The replay is the last check of a set, so all the others have been made.
        audit.checks.append(Check("nonlinear replay", "not checked", str(reason)))
    if isinstance(allocation, Equilibrium):
        audit.check_mixed_strategy(allocation)
    if frontier is not None:
        audit.check_frontier(frontier)
    done += audit.checks
    return Verification(tuple(done), tolerance, summary_of(audit.statements, done, audit.accuracy))


def _check_options(
    scenario: Scenario, frontier: Frontier | None, tolerance: float, nonlinear: bool
) -> None:
    if not isinstance(frontier, Frontier | None):
        raise InputError(f"frontier must be a Frontier, not a {type(frontier).__name__}")
    if not tolerances.GAP <= checks.number(tolerance, "tolerance") < 1:
        raise InputError(
            f"tolerance must be at least {tolerances.GAP:g} and below 1, not {tolerance:g}"
        )
    physical = physical_of(scenario)
    if nonlinear and not (physical and physical.case):
        raise InputError("only a grid from load_grid can be replayed in the nonlinear simulator")

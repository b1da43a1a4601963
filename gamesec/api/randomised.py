"""Monitors that are drawn at random: the best distribution, a rota from it, and the payoffs."""

from collections.abc import Callable

from gamesec import checks, tolerances
from gamesec.api.arguments import checked_game, storage_for
from gamesec.api.warm_up import warm_up_mixes
from gamesec.errors import InputError
from gamesec.game import registry
from gamesec.game.registry import Choice
from gamesec.game.results import Equilibrium, Progress
from gamesec.game.scenario import Scenario, check_thresholds
from gamesec.play.equilibrium import play_randomised
from gamesec.play.payoffs import Payoffs, list_payoffs
from gamesec.play.rota import Rota, draw_rota
from gamesec.runtime.threads import one_blas_thread

MOST_PERIODS = 1_000_000


@one_blas_thread
def equilibrium(
    scenario: Scenario,
    storage: str | None = None,
    time_limit: float | None = None,
    *,
    max_sets: int | None = None,
    oracle: Choice = "branch_and_bound",
    evaluator: Choice = "fast",
    gap: float = tolerances.GAP,
    progress: Callable[[Progress], None] | None = None,
) -> Equilibrium:
    """Find the best mixed strategy: a distribution p from which the monitor set M is drawn.

    It minimises `Σ p_M κ(M) + Σ φ_k max_A Σ p_M V(M, A)`. The attacker knows p, and takes over its
    nodes A before the set is drawn. It then learns the set, and shapes its signal to stay stealthy.

    Parameters
    ----------
    scenario, storage, time_limit
        As in `allocate`.
    max_sets : int, optional
        The most sets that p may hold. The capped strategy comes from local search, so it is
        "optimal" only if the cap costs nothing.
    oracle, evaluator, gap, progress
        As in `allocate`. The oracle serves only the search for the best fixed set.

    Returns
    -------
    Equilibrium
        It never costs more than the best fixed set that was found.

    Examples
    --------
    >>> import networkx as nx
    >>> scenario = Scenario.from_graph(nx.path_graph(2), budget=1, attack_types={1: 1})
    >>> result = equilibrium(scenario)
    >>> {site: round(share, 3) for site, share in sorted(result.shares.items())}
    {0: 0.5, 1: 0.5}
    """
    if max_sets is not None:
        max_sets = checks.count(max_sets, "max_sets")
    if time_limit is not None:
        warm_up_mixes()
    game = checked_game(scenario, storage, time_limit, oracle, evaluator, gap)
    return play_randomised(game, max_sets, progress)


@one_blas_thread
def rota(
    scenario: Scenario,
    equilibrium: Equilibrium,
    periods: int,
    seed: int | None = None,
    time_limit: float | None = None,
    *,
    evaluator: Choice = "fast",
) -> Rota:
    """Draw a monitor set for each period, from an equilibrium's distribution.

    The draws are independent. Dealing out exact shares would look tidier, but an attacker who has
    watched the earlier periods could then work out the last ones.

    Parameters
    ----------
    scenario : Scenario
    equilibrium : Equilibrium
        What `equilibrium` gave for that scenario.
    periods : int
        How many sets to draw.
    seed : int, optional
        Whoever knows it knows the rota. Without one, the system's own randomness is used.
    time_limit : float, optional
        The seconds for working out the rota's cost.
    evaluator : str or mapping
        As in `allocate`.

    Returns
    -------
    Rota
    """
    if not isinstance(equilibrium, Equilibrium):
        raise InputError(f"expected an Equilibrium, not a {type(equilibrium).__name__}")
    periods = checked_periods(periods)
    if seed is not None:
        seed = checks.count(seed, "seed", zero=True)
    game = checked_game(scenario, equilibrium.storage, time_limit, "branch_and_bound", evaluator)
    return draw_rota(game, equilibrium, periods, seed)


@one_blas_thread
def payoffs(
    scenario: Scenario, storage: str | None = None, *, evaluator: Choice = "fast"
) -> Payoffs:
    """List the damage V for every allowed monitor set and every attack set.

    Parameters
    ----------
    scenario, storage, evaluator
        As in `allocate`. The attacker first silences up to `scenario.lost_monitors` monitors.

    Returns
    -------
    Payoffs
        `nashpy.Game(-result.cost)` is the game that `equilibrium` solves.

    Raises
    ------
    InputError
        If the game has more than 50,000 values of V or 2 million cells.

    Examples
    --------
    >>> import networkx as nx
    >>> payoffs(Scenario.from_graph(nx.path_graph(3), budget=1, attack_types={1: 1}))
    Payoffs(4 monitor sets, 3 plans)
    """
    solver = registry.create("evaluator", evaluator, scenario, storage_for(scenario, storage))
    check_thresholds(scenario, scenario.limits.candidates)
    return list_payoffs(solver)


def checked_periods(periods: object) -> int:
    """Return the number of a rota's periods, or raise `InputError`."""
    count = checks.count(periods, "periods")
    if count > MOST_PERIODS:
        raise InputError(f"periods must be at most {MOST_PERIODS:,}, not {count:,}")
    return count

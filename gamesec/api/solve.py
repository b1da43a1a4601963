"""The game with a fixed monitor set: one damage, one best response, the best set and its cost."""

from collections.abc import Callable, Hashable, Iterable

from gamesec import checks, tolerances
from gamesec.api.arguments import attacked_nodes, checked_game, monitored, storage_for
from gamesec.errors import InputError
from gamesec.game import registry
from gamesec.game.game import Defender
from gamesec.game.interfaces import Response
from gamesec.game.registry import Choice
from gamesec.game.results import Allocation, Disruption, Frontier, Progress
from gamesec.game.scenario import Scenario
from gamesec.play.allocation import judge, play
from gamesec.play.frontier import play_every_budget
from gamesec.play.wording import labelled
from gamesec.runtime.threads import one_blas_thread


@one_blas_thread
def disruption(
    scenario: Scenario,
    monitors: Iterable[Hashable],
    attack: Iterable[Hashable],
    storage: str | None = None,
    *,
    evaluator: Choice = "fast",
) -> Disruption:
    """Compute V(M, A): the most damage that an attack on A does while no monitor in M fires.

    Parameters
    ----------
    scenario : Scenario
    monitors : iterable of labels
        M. All of them work, whatever `scenario.lost_monitors` is.
    attack : iterable of labels
        A.
    storage, evaluator
        As in `allocate`.

    Returns
    -------
    Disruption
        V is its `value`.

    Raises
    ------
    InputError
        If a label is unknown, or cannot be read or attacked.
    SolverError
        If the bounds on V do not meet.

    Examples
    --------
    One node, `x' = -x + ζ`, passes on at most its input's energy. A monitor holds it to its
    threshold:

    >>> import networkx as nx
    >>> scenario = Scenario.from_graph(nx.empty_graph("a"), self_loop=1, threshold=2)
    >>> round(disruption(scenario, [], ["a"]).value, 3)
    10.0
    >>> round(disruption(scenario, ["a"], ["a"]).value, 3)
    2.0
    """
    solver = registry.create("evaluator", evaluator, scenario, storage_for(scenario, storage))
    watched = tuple(sorted(monitored(scenario, monitors)))
    attacked = tuple(sorted(attacked_nodes(scenario, attack)))
    found = solver.evaluate(watched, attacked)
    return labelled(solver, watched, Response(found, found.upper))


@one_blas_thread
def best_response(
    scenario: Scenario,
    monitors: Iterable[Hashable],
    size: int,
    storage: str | None = None,
    *,
    oracle: Choice = "branch_and_bound",
    evaluator: Choice = "fast",
) -> Disruption:
    """Compute Q(M, α): the greatest V(M, A) over all sets A of α attackable nodes.

    Parameters
    ----------
    scenario : Scenario
    monitors : iterable of labels
        M. The attacker first silences up to `scenario.lost_monitors` of them.
    size : int
        α.
    storage, oracle, evaluator
        As in `allocate`.

    Returns
    -------
    Disruption
        Q is its `value`, and the worst nodes are its `attack`.

    Examples
    --------
    The attacker keeps away from the monitor:

    >>> import networkx as nx
    >>> best_response(Scenario.from_graph(nx.path_graph("abcd")), ["a"], size=1).attack
    ('d',)
    """
    attacker = checked_game(scenario, storage, None, oracle, evaluator).oracle
    watched = tuple(sorted(monitored(scenario, monitors)))
    size = checks.count(size, "size")
    if size > len(scenario.attackable):
        raise InputError(f"size {size} exceeds the {len(scenario.attackable)} attackable nodes")
    return labelled(attacker.evaluator, watched, attacker.respond(watched, size))


@one_blas_thread
def allocate(
    scenario: Scenario,
    defender: Choice | Defender = "decomposition",
    storage: str | None = None,
    time_limit: float | None = None,
    *,
    oracle: Choice = "branch_and_bound",
    evaluator: Choice = "fast",
    gap: float = tolerances.GAP,
    progress: Callable[[Progress], None] | None = None,
) -> Allocation:
    """Choose the monitors M that minimise the expected cost `κ(M) + Σ φ_k Q(M, α_k)`.

    κ is the cost of the sensors. With the probability φ_k the attacker holds α_k nodes, and Q is
    the most damage that it then does with no alarm.

    Parameters
    ----------
    scenario : Scenario
        The plant, the attackers and the limits on M.
    defender : str, mapping or Defender
        The strategy that chooses: a name, or {"name": ..., option: value}. The default proves its
        set optimal. Whatever the strategy, the cost is that of its set under `storage`.
    storage : {"free", "psd", "diagonal"}, optional
        Which attacks count. "free" takes those that let the plant return to rest, and "psd" also
        those that are cut off at a finite horizon. "diagonal" is an upper bound on both, for
        positive plants. The default is "psd" on a positive plant, such as the paper's network, and
        "free" on any other `LinearModel`. Plug flow takes only "free".
    time_limit : float, optional
        After this many seconds, as on Ctrl-C, the best set so far is returned.
    oracle, evaluator : str or mapping
        What computes Q, and what computes one attack set's damage V. Each is a name, or
        {"name": ..., option: value}.
    gap : float
        The status is "optimal" only if a lower bound comes within this share of the cost.
    progress : callable, optional
        Is called with a record of both bounds whenever one moves.

    Returns
    -------
    Allocation

    Raises
    ------
    InputError
        If an argument cannot be used.
    SolverError
        If a numerical method fails. That never comes out as a number.

    Examples
    --------
    >>> import networkx as nx
    >>> result = allocate(Scenario.from_graph(nx.path_graph("abc"), budget=1))
    >>> result.monitors, result.status
    (('b',), 'optimal')
    """
    if isinstance(defender, Defender):
        strategy = defender
        name = type(defender).__name__
    else:
        strategy = registry.create("defender", defender)
        name = registry.name_of(defender)
    game = checked_game(scenario, storage, time_limit, oracle, evaluator, gap, progress)
    return play(game, strategy, name)


@one_blas_thread
def assess(
    scenario: Scenario,
    monitors: Iterable[Hashable],
    storage: str | None = None,
    time_limit: float | None = None,
    *,
    oracle: Choice = "branch_and_bound",
    evaluator: Choice = "fast",
) -> Allocation:
    """Compute the expected cost of a given monitor set.

    Parameters
    ----------
    scenario : Scenario
    monitors : iterable of labels
        A set that breaks the scenario's limits is assessed too, and gets a note.
    storage, time_limit, oracle, evaluator
        As in `allocate`.

    Returns
    -------
    Allocation
        It has no lower bound on the optimum, so its status is not "optimal".

    Examples
    --------
    >>> import networkx as nx
    >>> scenario = Scenario.from_graph(nx.path_graph("abc"))
    >>> assess(scenario, ["b"]).cost < assess(scenario, ["a"]).cost
    True
    """
    game = checked_game(scenario, storage, time_limit, oracle, evaluator)
    return judge(game, tuple(sorted(monitored(scenario, monitors))))


@one_blas_thread
def frontier(
    scenario: Scenario,
    storage: str | None = None,
    time_limit: float | None = None,
    *,
    oracle: Choice = "branch_and_bound",
    evaluator: Choice = "fast",
    gap: float = tolerances.GAP,
    progress: Callable[[Progress], None] | None = None,
) -> Frontier:
    """Find the best allocation for each budget up to the scenario's, and what each monitor saves.

    Parameters
    ----------
    scenario, storage, time_limit, oracle, evaluator, gap
        As in `allocate`. The time limit is for all budgets together.
    progress : callable, optional
        It follows the search for the full budget alone, which comes first.

    Returns
    -------
    Frontier
        A budget above the number of nodes is listed only if it is the scenario's own. After
        Ctrl-C, one of the allocations is marked `interrupted`.

    Examples
    --------
    >>> import networkx as nx
    >>> curve = frontier(Scenario.from_graph(nx.path_graph("abc"), budget=1))
    >>> {budget: best.monitors for budget, best in curve.allocations.items()}
    {0: (), 1: ('b',)}
    """
    game = checked_game(scenario, storage, time_limit, oracle, evaluator, gap, progress)
    return play_every_budget(game)

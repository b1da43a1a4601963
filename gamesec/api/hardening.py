"""The paper's condition under which no monitor is needed, and the gains that meet it."""

from gamesec.errors import InputError
from gamesec.game.scenario import Scenario
from gamesec.play.hardening import Hardening, least_hardening
from gamesec.runtime.threads import one_blas_thread


@one_blas_thread
def harden(scenario: Scenario) -> Hardening:
    """Check the paper's condition `w_i² >= V∞(A) / min δ`, and raise the gains until it holds.

    The condition is for every node i and attack set A, with w the performance weights, δ the
    thresholds and V∞ the worst damage with no monitors. Under it no attack can set off any
    monitor, so monitors are of no use.

    Parameters
    ----------
    scenario : Scenario
        One from `Scenario.from_graph`, with every performance weight above 0.

    Returns
    -------
    Hardening
        Its increase is the least one to a relative 1e-6 in V∞, rounded so as to meet the condition.

    Raises
    ------
    InputError
        For any other scenario.

    Examples
    --------
    >>> import networkx as nx
    >>> hardening = harden(Scenario.from_graph(nx.path_graph(4)))
    >>> hardening.holds, harden(hardening.scenario).holds
    (False, True)
    """
    if not isinstance(scenario, Scenario):
        raise InputError(f"harden takes a Scenario, not a {type(scenario).__name__}")
    if scenario.model is not None:
        raise InputError(
            "harden needs the paper's dynamics: it raises self-loop gains until a diagonal P is "
            "exact, and neither has a meaning for another model"
        )
    if not scenario.performance_weight.all():
        raise InputError(
            "harden needs a performance_weight above 0 at every node: with a weight of 0, no "
            "gain can meet the paper's condition"
        )
    return least_hardening(scenario)

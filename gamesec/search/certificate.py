"""Picks from the pool the attacks that a lower bound rests on."""

from gamesec.game.certificate import Attack, Certificate
from gamesec.game.limits import Limits
from gamesec.search.master.covering import needed_attacks
from gamesec.search.pool import Pool


def certificate_of(pool: Pool, limits: Limits, lower_bound: float) -> Certificate | None:
    """Write the certificate that no set within the limits costs less than the bound.

    Parameters
    ----------
    pool : Pool
        Attacks against which every allowed set is known to cost that much.
    limits : Limits
        The rules that say which sets are allowed.
    lower_bound : float
        What has been proved.

    Returns
    -------
    tuple of Attack, or None
        None if the evaluator gives no signals, as the SDP does not.
    """
    attacks = []
    for place in needed_attacks(pool, limits, lower_bound):
        found = pool.evaluations[place]
        if found.signal is None:
            return None
        if found not in pool.written:
            pool.written[found] = Attack(found.attack, found.signal())
        attacks.append(pool.written[found])
    return tuple(attacks)

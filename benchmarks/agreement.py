"""Solves seeded random games on every dynamics, and checks each against exhaustive search.

Each result is also verified, so its attacks are replayed on the full plant and its certificate of
optimality is checked.
"""

import argparse
import random
import sys
from collections import Counter
from contextlib import nullcontext
from pathlib import Path

from joblib import Parallel, delayed

import gamesec

TESTS = str(Path(__file__).parents[1] / "tests")


def check(seed: int) -> tuple[str, str, float]:
    """Play one seed's game, and return its dynamics, its outcome and its relative error."""
    if TESTS not in sys.path:
        sys.path.append(TESTS)
    from degenerate import exhaustive, games

    chance = random.Random(seed)
    dynamics = games.DYNAMICS[seed % len(games.DYNAMICS)]
    while True:
        try:
            scenario, storage = games.game(chance, dynamics)
            with games.hard_paths() if seed % 2 else nullcontext():
                result = gamesec.allocate(scenario.replace(), storage=storage)
            error = exhaustive.Exhaustive(scenario, storage).error(result)
            break
        except gamesec.InputError:
            # The limits clash, no attack does damage, or the model is unstable: draw again.
            continue
        except gamesec.SolverError as failure:
            return dynamics, f"seed {seed}: {failure}", 0.0
    if result.status != "optimal" or error > exhaustive.AGREEMENT:
        return dynamics, f"seed {seed}: {result.status}, and {error:.1e} off", error
    for found in gamesec.verify(scenario, result).checks:
        if found.outcome != "passed":
            return dynamics, f"seed {seed}: {found.outcome}, {found.name}: {found.detail}", error
    return dynamics, "agree", error


def main() -> int:
    """Play the games, print a summary, and return 1 if any of them disagrees."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--games", type=int, default=10_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=-1, help="processes; one on each core")
    given = parser.parse_args()
    seeds = range(given.first, given.first + given.games)
    agreed, largest = Counter(), 0.0
    results = Parallel(given.jobs, return_as="generator")(map(delayed(check), seeds))
    for dynamics, outcome, error in results:
        largest = max(largest, error)
        if outcome == "agree":
            agreed[dynamics] += 1
        else:
            print(f"{dynamics}, {outcome}", flush=True)
    print(f"{agreed.total():,} of {given.games:,} agree: {dict(agreed)}")
    print(f"The largest relative difference is {largest:.1e}.")
    return agreed.total() != given.games


if __name__ == "__main__":
    raise SystemExit(main())

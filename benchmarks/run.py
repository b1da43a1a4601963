"""Measures the yardstick Y and then each chosen part, and prints Markdown tables."""

import argparse
import multiprocessing
import sys
from importlib import import_module
from pathlib import Path

ROOT = Path(__file__).parents[1]
PARTS = ("targets", "models", "games", "solvers", "hard", "overhead", "growth")


def load_kernels() -> None:
    """Compile the kernels, or load them from the cache."""
    from gamesec.api.warm_up import warm_up, warm_up_mixes

    warm_up()
    warm_up("linear")
    warm_up("plug_flow", "free")
    warm_up_mixes()


def main() -> None:
    """Run the parts that the command line names."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--plot", type=Path, default=ROOT / "docs/images/growth.png")
    arguments = parser.parse_args()

    # The reference cases are the tests' own.
    sys.path.append(str(ROOT / "tests"))
    import growth
    import targets

    # Another process compiles the kernels, as that would add 300 MiB to every peak here.
    compiler = multiprocessing.get_context("spawn").Process(target=load_kernels)
    compiler.start()
    compiler.join()
    load_kernels()
    sdp = targets.er50_sdp()
    print(f"Y = {sdp.seconds:.1f} s ({sdp.answer[1]}, {sdp.answer[0]:.6f}, {sdp.peak:.0f} MiB)")
    tables = {
        "targets": targets.target_table,
        "models": lambda seconds: import_module("models").plant_table(seconds),
        "games": lambda seconds: import_module("richer_games").game_table(seconds),
        "solvers": targets.solver_table,
        "hard": lambda seconds: import_module("hard").hard_table(seconds),
        "overhead": lambda seconds: import_module("overhead").overhead_table(seconds),
    }
    for part in arguments.only:
        print(flush=True)
        if part in tables:
            for line in tables[part](sdp.seconds):
                print(line, flush=True)
        else:
            growth.plot_growth(sdp.seconds, arguments.plot)
            print(f"Wrote {arguments.plot}")
    print("", *import_module("proofs").proof_table(), sep="\n")


if __name__ == "__main__":
    main()

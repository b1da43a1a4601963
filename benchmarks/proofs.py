"""Checks the certificate of every allocation that the other tables time."""

import json
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from measuring import Measurement, measure

import gamesec
from gamesec.evidence.certificate.checker import Checker
from gamesec.evidence.verify import optimality
from gamesec.evidence.verify.settings import TIME_LIMIT, TOLERANCE
from gamesec.game import registry
from gamesec.runtime.threads import one_blas_thread
from gamesec.search import constraint_generation
from gamesec.search.certificate import certificate_of
from gamesec.search.mixed import double_oracle
from gamesec.storage.certificate import stored_certificate

_rows: list[str] = []
_seconds_writing: list[float] = []


class Solved(NamedTuple):
    """A result, with the scenario that its certificate is checked against."""

    scenario: gamesec.Scenario
    result: gamesec.Allocation | gamesec.Equilibrium


class Checked(NamedTuple):
    """What a result says, and the row on its certificate."""

    cost: float
    gap: float
    runtime_s: float
    row: str


def measure_and_check(name: str, work: Callable[[], Solved], repeat: bool = True) -> Measurement:
    """Measure `work`, and only then check its certificate. The answer is a `Checked`."""

    def timed_work() -> Solved:
        _seconds_writing.clear()
        constraint_generation.certificate_of = double_oracle.certificate_of = _timed_certificate
        return work()

    found = measure(timed_work, repeat, _checked)
    _rows.append(f"| {name} | {found.answer.row} |")
    return found


def proof_table() -> Iterator[str]:
    """Yield the lines of the table on all certificates that have been checked so far."""
    yield "| Allocation | Attacks | kB | Share of the solve | Seconds to check |"
    yield "|---|---|---|---|---|"
    yield from _rows


def _timed_certificate(*given: Any) -> Any:
    started = time.perf_counter()
    certificate = certificate_of(*given)
    _seconds_writing.append(time.perf_counter() - started)
    return certificate


@one_blas_thread
def _checked(solved: Solved) -> Checked:
    scenario, result = solved
    started = time.perf_counter()
    checker = Checker(scenario, result.storage, TOLERANCE, TIME_LIMIT)
    if isinstance(result, gamesec.Equilibrium):
        evaluator = registry.create("evaluator", "fast", scenario, result.storage)
        findings = [
            optimality.no_cheaper_set(checker, scenario, result.fixed),
            optimality.no_cheaper_mix(checker, evaluator, result),
        ]
    else:
        findings = [optimality.no_cheaper_set(checker, scenario, result)]
    seconds = time.perf_counter() - started
    for outcome, detail in findings:
        if outcome != "passed":
            raise RuntimeError(f"the certificate is {outcome}: {detail}")
    size = len(json.dumps(stored_certificate(result.certificate, scenario))) / 1000
    share = sum(_seconds_writing) / result.runtime_s
    row = f"{len(result.certificate)} | {size:,.0f} | {share:.1%} | {seconds:.2g}"
    return Checked(result.cost, result.gap, result.runtime_s, row)

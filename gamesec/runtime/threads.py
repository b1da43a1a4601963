"""Keeps BLAS on one thread while gamesec computes.

The matrices are too small to gain from more, and the order of a threaded sum depends on the
number of threads, which could change the winner of a tie.
"""

from collections.abc import Callable
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


@cache
def _controller() -> Any:
    """Return threadpoolctl's handle on the BLAS libraries, which is slow to create."""
    # The controller only sees libraries that are loaded already, and scipy has its own BLAS.
    import scipy.linalg  # noqa: F401
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def one_blas_thread(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Decorate `function` so that BLAS has one thread during a call, and its own number after."""

    @wraps(function)
    def limited(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        with _controller().limit(limits=1, user_api="blas"):
            return function(*args, **kwargs)

    return limited

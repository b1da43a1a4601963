"""The decorator for compiled kernels.

numba notices a change in a kernel's own file only. After editing a kernel that another file's
kernel calls, delete the `*.nbi` files.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, and cache beside the source or else in the user's cache folder."""
    try:
        return numba.njit(cache=True, error_model="numpy")(function)
    except RuntimeError:
        # Neither folder can be written, which costs a compilation in each process and no more.
        return numba.njit(error_model="numpy")(function)

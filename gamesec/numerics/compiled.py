"""The decorator for compiled kernels.

numba notices a change in a kernel's own file only. After editing a kernel that another file's
kernel calls, delete the `*.nbi` files.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function, **options: Any) -> Function:
    """Compile on first use, and cache beside the source or else in the user's cache folder."""
    # Kernels are called by name only, and leaving out the C entry point shortens compilation.
    options |= {"error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        # Neither folder can be written, which costs a compilation in each process and no more.
        return numba.njit(**options)(function)


def vectorised(function: Function) -> Function:
    """A kernel whose sums may be reordered. Infinities and NaNs keep their meaning."""
    return kernel(function, fastmath={"reassoc", "contract"})

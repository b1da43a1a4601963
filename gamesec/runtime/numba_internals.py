"""The two things that gamesec needs of numba and that numba does not document.

They are why ``pyproject.toml`` has an upper limit on numba's version. Before raising it, run
``tests/runtime/test_numba_internals.py``. This module imports numba only when it has to.
"""

import ctypes
from types import FrameType
from typing import Any


def external_function(name: str, address: int, arguments: int) -> Any:
    """Make a C function callable from kernels, in a way that lets them be cached.

    numba's documented way, a ctypes pointer, puts the address into the machine code. The address
    differs from run to run, so numba would not cache that code. Here it is linked by name instead.

    Parameters
    ----------
    name : str
        A name for the linker, which no other function in the process has.
    address : int
        The address of a function that takes only pointers and returns nothing.
    arguments : int
        How many pointers it takes. A kernel passes each as ``array.ctypes``.

    Returns
    -------
    callable
        The function, for kernels alone. Under ``NUMBA_DISABLE_JIT=1`` it is a ctypes function.
    """
    import llvmlite.binding
    from numba import config, types

    if config.DISABLE_JIT:  # type: ignore[attr-defined]
        return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(address)
    llvmlite.binding.add_symbol(name, address)
    return types.ExternalFunction(name, types.void(*[types.voidptr] * arguments))


def is_returning_from_kernel(frame: FrameType | None) -> bool:
    """Say whether `frame` is the Python code that numba runs to wrap up a kernel's result.

    An exception that is raised there reaches the kernel's caller as a `SystemError`.
    """
    return frame is not None and frame.f_globals.get("__name__") == "numba.core.serialize"

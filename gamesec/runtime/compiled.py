"""Decorators that compile numerical loops with numba.

==============  ================================================================
`kernel`        Can be called from Python and from other kernels, and is cached.
`vectorised`    A kernel whose sums may be reordered, so that they vectorise.
`subroutine`    A step that only kernels call. It is the quickest to compile.
`inlined`       A step whose body is pasted into the kernel that calls it.
==============  ================================================================

In all of them a division by zero gives an infinity or NaN, as in NumPy. To debug one, set
``NUMBA_DISABLE_JIT=1``, which leaves them all as plain Python.

numba compiles a `kernel` once more for each integer or boolean constant that another kernel passes
to it, and a counter that starts at a constant counts as one. A `subroutine` is compiled only once.
"""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.extending import register_jitable

from gamesec.runtime import kernel_cache

Function = TypeVar("Function", bound=Callable[..., Any])

_cache_setting_lock = threading.Lock()


def kernel(function: Function) -> Function:
    """Compile `function` on its first call, and keep the machine code on disk."""
    return _compile(function)


def vectorised(function: Function) -> Function:
    """Make `function` a kernel whose sums may be reordered and fused with products.

    Infinities and NaNs keep their meaning, unlike under numba's ``fastmath=True``.
    """
    return _compile(function, fastmath={"reassoc", "contract"})


def subroutine(function: Function) -> Function:
    """Compile `function` as a part of each kernel that calls it.

    It follows its caller in whether sums may be reordered. Called from Python, it is not compiled.
    """
    return register_jitable(error_model="numpy")(function)


def inlined(function: Function) -> Function:
    """Make `function` a kernel whose body replaces each call to it from another kernel.

    This saves the cost of the call. It also saves optimising everything below it once more.
    """
    return _compile(function, inline="always")


def _compile(function: Callable[..., Any], **options: Any) -> Any:
    """Return numba's dispatcher for `function`, which caches in its module's own folder."""
    if not kernel_cache.JIT_ENABLED:
        return function
    options["error_model"] = "numpy"
    folder = kernel_cache.folder_for(function.__module__)
    if folder is None:
        return numba.njit(**options)(function)
    # numba reads this setting as it decorates. It is put back for the sake of other packages.
    config: Any = numba.config
    with _cache_setting_lock:
        users_folder = config.CACHE_DIR
        config.CACHE_DIR = str(folder)
        try:
            cached = numba.njit(cache=True, **options)(function)
        finally:
            config.CACHE_DIR = users_folder
    if Path(cached.stats.cache_path).is_relative_to(folder):
        return cached
    # NUMBA_CACHE_LOCATOR_CLASSES has sent the cache to a place where it could go stale.
    return numba.njit(**options)(function)

"""The decorator for compiled kernels."""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

import numba
from numba.core.runtime import rtsys
from numba.core.types import unliteral

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function, **options: Any) -> Function:
    """Compile on first use, and cache beside the source or else in the user's cache folder."""
    # Kernels are called by name only, and leaving out the C entry point shortens compilation.
    options |= {"error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        compiled: Any = numba.njit(cache=True, **options)(function)
    except RuntimeError:
        # Neither folder can be written, which costs a compilation in each process and no more.
        compiled = numba.njit(**options)(function)
    # A kernel holds the code of those that it calls, but numba looks at its own file alone.
    if index := _cache_index(compiled):
        index._source_stamp = _source_stamp(function.__module__)
        _load_without_compiler(compiled._cache)
    # numba would compile a kernel anew for each constant that another one passes to it.
    typed = compiled.get_call_template
    compiled.get_call_template = lambda given, named: typed([*map(unliteral, given)], named)
    return compiled


def vectorised(function: Function) -> Function:
    """A kernel whose sums may be reordered. Infinities and NaNs keep their meaning."""
    return kernel(function, fastmath={"reassoc", "contract"})


def inlined(function: Function) -> Function:
    """A part of one other kernel. As a kernel of its own, all that it calls would be compiled
    once more."""
    return kernel(function, inline="always")


def is_cached(compiled: Any) -> bool:
    """Whether the cache holds this kernel as its source stands now."""
    index = _cache_index(compiled)
    return bool(index and index._load_index())


def can_cache(compiled: Any) -> bool:
    return _cache_index(compiled) is not None


def _load_without_compiler(stored: Any) -> None:
    """Before it looks in the cache, numba imports all that it can compile, in a third of a second.
    Cached code needs only its allocator."""

    def load(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        return stored._load_overload(signature, context)

    # On Windows, numba's own loader also guards against spurious errors from the file system.
    if hasattr(stored, "_load_overload") and sys.platform != "win32":
        stored.load_overload = load


def _cache_index(compiled: Any) -> Any:
    return getattr(getattr(compiled, "_cache", None), "_cache_file", None)


@cache
def _source_stamp(name: str) -> str:
    """A hash of this module, and of every module of kernels that it imports, directly or not."""
    module = sys.modules[name]
    homes = {
        value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
        for value in vars(module).values()
    }
    digest = hashlib.sha256(Path(str(module.__file__)).read_bytes())
    for home in sorted(map(str, homes - {name})):
        held = vars(sys.modules[home]) if home in sys.modules else {}
        if held.get("kernel") is kernel or held.get("vectorised") is vectorised:
            digest.update(_source_stamp(home).encode())
    return digest.hexdigest()

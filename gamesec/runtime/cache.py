"""A least-recently-used cache that holds a bounded number of bytes."""

from collections import OrderedDict
from typing import Generic, Protocol, TypeVar


class _Sized(Protocol):
    @property
    def nbytes(self) -> int: ...


Key = TypeVar("Key")
Value = TypeVar("Value", bound=_Sized)


class ByteCache(Generic[Key, Value]):
    """Keeps the values that were used last, up to a total size.

    A cache of one vector for each node would otherwise grow into a dense N×N matrix.

    Parameters
    ----------
    megabytes : int
        The limit on the sum of the values' ``nbytes``, in MiB. The newest value is always kept.
    """

    def __init__(self, megabytes: int) -> None:
        self._free_bytes = megabytes * 2**20
        self._values: OrderedDict[Key, Value] = OrderedDict()

    def __contains__(self, key: Key) -> bool:
        """Say whether `key` has a value, without counting it as used."""
        return key in self._values

    def get(self, key: Key) -> Value | None:
        """Return the value under `key` and count it as used, or None if there is none."""
        value = self._values.get(key)
        if value is not None:
            self._values.move_to_end(key)
        return value

    def put(self, key: Key, value: Value) -> Value:
        """Store `value` under a new `key`, drop the oldest values to make room, and return it."""
        self._values[key] = value
        self._free_bytes -= value.nbytes
        while self._free_bytes < 0 and len(self._values) > 1:
            _, oldest = self._values.popitem(last=False)
            self._free_bytes += oldest.nbytes
        return value

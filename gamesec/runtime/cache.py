"""A cache that holds a bounded number of bytes."""

from collections import OrderedDict
from typing import Generic, Protocol, TypeVar


class _Sized(Protocol):
    @property
    def nbytes(self) -> int: ...


Key = TypeVar("Key")
Value = TypeVar("Value", bound=_Sized)


class ByteCache(Generic[Key, Value]):
    """Keeps what was used last. Bounded, it never grows into a dense N×N matrix."""

    def __init__(self, megabytes: int) -> None:
        self._free = megabytes << 20
        self._values: OrderedDict[Key, Value] = OrderedDict()

    def get(self, key: Key) -> Value | None:
        if (value := self._values.get(key)) is not None:
            self._values.move_to_end(key)
        return value

    def put(self, key: Key, value: Value) -> Value:
        self._values[key] = value
        self._free -= value.nbytes
        while self._free < 0 and len(self._values) > 1:
            self._free += self._values.popitem(last=False)[1].nbytes
        return value

"""A cache that holds a bounded number of bytes."""

from collections import OrderedDict
from typing import Generic, Protocol, TypeVar


class _Sized(Protocol):
    @property
    def nbytes(self) -> int: ...


Value = TypeVar("Value", bound=_Sized)


class ByteCache(Generic[Value]):
    """Keeps what was used last, by node. Bounded, it never grows into a dense N×N matrix."""

    def __init__(self, megabytes: int) -> None:
        self._free = megabytes << 20
        self._values: OrderedDict[int, Value] = OrderedDict()

    def get(self, node: int) -> Value | None:
        if (value := self._values.get(node)) is not None:
            self._values.move_to_end(node)
        return value

    def put(self, node: int, value: Value) -> Value:
        self._values[node] = value
        self._free -= value.nbytes
        while self._free < 0 and len(self._values) > 1:
            self._free += self._values.popitem(last=False)[1].nbytes
        return value

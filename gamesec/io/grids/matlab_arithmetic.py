"""The arithmetic that case files use to convert units, worked out without running any code."""

import re
from array import array
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from gamesec.errors import InputError
from gamesec.io.grids.matlab_syntax import CONTINUATION, Statement
from gamesec.io.reading import limits
from gamesec.io.reading.messages import quote

Matrix = NDArray[np.float64]
Indices = NDArray[np.intp]

_TOKEN = re.compile(
    r"\s*+((?:\d++(?:\.(?![*/^])\d*+)?|\.\d++)(?:[eEdD][-+]?\d++)?"
    r"|[A-Za-z]\w*+(?:\.[A-Za-z]\w*+)*+|\[[^\[\]]*+\]|\.?[*/^]|[-+(),:])",
    re.ASCII,
)
_LOOSE_OPERATOR = re.compile(r" ?(\.?[*/^]) ?| ?([-+]) ")  # [1 - 2] is one number, [1 -2] two
_ELEMENT = re.compile(r"(?:[^\s,(]|\([^()]*+(?:\([^()]*+\)[^()]*+)*+\))++|\(")
_ROW = re.compile(r"[^;\n]+|\n")
_PLAIN_ROW = re.compile(r"(?:[-+.\deE\s,]++|Inf|NaN)*+", re.ASCII)
_CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan}
_FUNCTIONS: dict[str, Callable[[Matrix], Matrix]] = {
    name: getattr(np, name) for name in ("abs", "sqrt", "sin", "cos", "tan", "acos")
}
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
# Bounds on the time that a file can ask for. Unit conversions need far less.
_MAX_TOKENS = 500_000
_MAX_WORK = 2 * limits.MAX_CELLS


class NotUnderstood(Exception):
    """The code is beyond plain arithmetic. That matters only if the network depends on it."""


@dataclass
class Variable:
    """A matrix, and for each column that is no longer known the statement that changed it."""

    values: Matrix
    lost_columns: dict[int, Statement] = field(default_factory=dict)


class Calculator:
    """Evaluates numbers, ``+ - * / ^``, ranges, ``[...]``, ``name(rows, columns)``, functions."""

    def __init__(self, variables: Mapping[str, Variable | Statement]) -> None:
        self._variables = variables
        self._tokens: list[str] = []  # reversed, so that the next one is last
        self._ends: list[int] = []
        self._token_count = 0
        self._work = 0

    def evaluate(self, text: str, line: int) -> Matrix:
        """The value of an expression that starts on the given line."""
        if text.startswith("[") and text.find("]") == len(text) - 1:
            return self._literal(text, line)
        outer, self._tokens = self._tokens, self._tokenize(text)
        try:
            value = self._range()
            self._take("")
            return value
        finally:
            self._tokens = outer

    def select(self, text: str, shape: tuple[int, ...]) -> tuple[Indices | None, Indices]:
        """Zero-based rows (None if not understood) and columns for ``(rows, columns)``."""
        depth, commas = 0, []
        for position, character in enumerate(text):
            depth += (character in "([") - (character in ")]")
            if character == "," and depth == 1:
                commas.append(position)
            elif depth == 0 and position < len(text) - 1:
                raise NotUnderstood
        if len(commas) != 1:
            raise NotUnderstood
        columns = self._indices(text[commas[0] + 1 :], shape[1], ")")
        try:
            return self._indices(text[1 : commas[0] + 1], shape[0], ","), columns
        except NotUnderstood:
            return None, columns

    def _indices(self, text: str, size: int, closer: str) -> Indices:
        self._tokens = self._tokenize(text)
        indices = self._subscript(size, closer)
        self._take("")
        return indices

    def spend(self, cells: float) -> None:
        """Account for a matrix before it is made."""
        limits.check_limit(cells, limits.MAX_CELLS, "cells in a matrix")
        self._work += int(cells)
        limits.check_limit(self._work, _MAX_WORK, "cells computed by a case file")

    def _tokenize(self, text: str) -> list[str]:
        tokens, position, text = [], 0, text.rstrip()
        while position < len(text):
            found = _TOKEN.match(text, position)
            if found is None:
                raise NotUnderstood
            tokens.append(found[1])
            position = found.end()
            self._token_count += 1
            limits.check_limit(self._token_count, _MAX_TOKENS, "terms of code in a case file")
        return tokens[::-1]

    def _take(self, *allowed: str) -> str:
        token = self._tokens.pop() if self._tokens else ""
        if allowed and token not in allowed:
            raise NotUnderstood
        return token

    def _next_is(self, *tokens: str) -> bool:
        return bool(self._tokens) and self._tokens[-1] in tokens

    def _range(self) -> Matrix:
        first = self._sum()
        if not self._next_is(":"):
            return first
        self._take()
        last = self._sum()
        if first.size != 1 or last.size != 1 or not np.isfinite([first, last]).all():
            raise NotUnderstood
        count = max(np.floor(last.item() - first.item()) + 1, 0)
        limits.check_limit(count, limits.MAX_LINKS, "cells in a range")
        self.spend(count)
        return first + np.arange(count)

    def _sum(self) -> Matrix:
        value = self._product()
        while self._next_is("+", "-"):
            value = self._apply(value, self._take(), self._product())
        return value

    def _product(self) -> Matrix:
        value = self._signed(self._power)
        while self._next_is("*", "/", ".*", "./"):
            value = self._apply(value, self._take(), self._signed(self._power))
        return value

    def _signed(self, operand: Callable[[], Matrix]) -> Matrix:
        negative = False
        while self._next_is("+", "-"):
            negative ^= self._take() == "-"
        return -operand() if negative else operand()

    def _power(self) -> Matrix:
        value = self._atom()
        if self._next_is("^", ".^"):
            value = self._apply(value, self._take(), self._signed(self._atom))
        # A chain such as a^-b^c is left over and so not understood: its order has special rules.
        return value

    def _apply(self, left: Matrix, operator: str, right: Matrix) -> Matrix:
        scalars = (left.size == 1, right.size == 1)
        # Without a dot, these three are matrix algebra unless the operands are scalars.
        elementwise = {"*": any(scalars), "/": scalars[1], "^": all(scalars)}
        if not elementwise.get(operator, any(scalars) or left.shape == right.shape):
            raise NotUnderstood
        self.spend(max(left.size, right.size))
        return _OPERATORS[operator[-1]](left, right)

    def _atom(self) -> Matrix:
        token = self._take()
        if token == "(":
            value = self._range()
            self._take(")")
            return value
        if token.startswith("["):
            try:
                return self._literal(token, 0)
            except InputError:
                raise NotUnderstood from None
        if token.lstrip(".")[:1].isdigit():
            return np.array([[float(token.lower().replace("d", "e"))]])
        if token in self._variables:
            return self._look_up(self._variables[token])
        if token == "end" and self._ends:
            return np.array([[float(self._ends[-1])]])
        if token in _CONSTANTS:
            return np.array([[_CONSTANTS[token]]])
        if token in _FUNCTIONS and self._next_is("("):
            argument = self._atom()
            self.spend(argument.size)
            return _FUNCTIONS[token](argument)
        raise NotUnderstood

    def _look_up(self, variable: Variable | Statement) -> Matrix:
        if isinstance(variable, Statement):
            raise NotUnderstood
        height, width = variable.values.shape
        if self._next_is("("):
            self._take()
            rows, columns = self._subscript(height, ","), self._subscript(width, ")")
        else:
            rows, columns = np.arange(height), np.arange(width)
        self.spend(len(rows) * len(columns))
        if np.isin(columns, list(variable.lost_columns)).any():
            raise NotUnderstood
        return variable.values[np.ix_(rows, columns)]

    def _subscript(self, size: int, closer: str) -> Indices:
        if self._next_is(":"):
            self._take()
            self.spend(size)
            numbers = np.arange(1.0, size + 1)
        else:
            self._ends.append(size)
            try:
                numbers = self._range().ravel(order="F")
            finally:
                self._ends.pop()
        self._take(closer)
        if not ((numbers >= 1) & (numbers <= size) & (numbers == np.floor(numbers))).all():
            raise NotUnderstood
        return numbers.astype(np.intp) - 1

    def _literal(self, text: str, line: int) -> Matrix:
        """A table in brackets. A fault in it is an InputError, since it is data, not code."""
        cells, width = array("d"), 0
        for found in _ROW.finditer(text, 1, len(text) - 1):
            row = found.group()
            limits.check_limit(len(row), limits.MAX_LINE_LENGTH, "characters in a table's row")
            if row.strip():
                values = self._row(row, line)
                width = width or len(values)
                if len(values) != width:
                    raise InputError(
                        f"line {line}: {len(values)} columns, but the table's first row has {width}"
                    )
                self.spend(width)
                cells.extend(values)
                limits.check_limit(len(cells), limits.MAX_CELLS, "cells in a matrix")
            line += row.count(CONTINUATION) + (row == "\n")
        return np.array(cells).reshape(-1, width) if width else np.empty((0, 0))

    def _row(self, row: str, line: int) -> list[float]:
        if _PLAIN_ROW.fullmatch(row):
            try:
                return list(map(float, row.replace(",", " ").split()))
            except ValueError:
                pass  # such as 1-2, which is arithmetic
        cells: list[float] = []
        for element in _ELEMENT.findall(_LOOSE_OPERATOR.sub(r"\1\2", " ".join(row.split()))):
            try:
                value = self.evaluate(element, line)
            except NotUnderstood:
                raise NotUnderstood(f"line {line}: {quote(element)} is not a number") from None
            if len(value) != 1:
                raise NotUnderstood
            limits.check_limit(len(cells) + value.size, limits.MAX_COLUMNS, "columns")
            cells.extend(value[0].tolist())
        return cells

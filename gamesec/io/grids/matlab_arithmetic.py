"""Evaluates the part of MATLAB's arithmetic with which case files convert their units.

The method is recursive descent, with one method of `Calculator` for each rule of this grammar::

    range   = sum [":" sum]
    sum     = product {("+" | "-") product}
    product = signs power {("*" | "/" | ".*" | "./") signs power}
    power   = atom [("^" | ".^") signs atom]
    atom    = number | "(" range ")" | "[" rows "]" | function "(" range ")"
              | variable ["(" subscript "," subscript ")"]

Every value is a matrix, and every operation is elementwise. All else, matrix products included,
raises `NotUnderstood`.
"""

import re
from array import array
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gamesec.errors import InputError
from gamesec.io.grids.matlab_syntax import NAME, Statement, count_lines
from gamesec.io.reading import limits
from gamesec.io.reading.messages import quote

Matrix = NDArray[np.float64]
Indices = NDArray[np.intp]

# The point in 2.*x belongs to the operator. MATLAB also takes d for the exponent.
_NUMBER = r"(?:\d++(?:\.(?![*/^])\d*+)?|\.\d++)(?:[eEdD][-+]?\d++)?"
# A number, a name, a whole table in brackets, or an operator.
_TOKEN = re.compile(rf"\s*+({_NUMBER}|{NAME}|\[[^\[\]]*+\]|\.?[*/^]|[-+(),:])", re.ASCII)
_END_OF_TEXT = ""  # the token after the last
# In a table, spaces divide the elements, except around an operator: [1 - 2] is one, [1 -2] two.
_SPACED_OPERATOR = re.compile(r" ?(\.?[*/^]) ?| ?([-+]) ")
_ELEMENT = re.compile(r"(?:[^\s,(]|\([^()]*+(?:\([^()]*+\)[^()]*+)*+\))++|\(")
_ROW = re.compile(r"[^;\n]+|\n")  # a line break is matched too, so that it can be counted
_ROW_OF_NUMBERS = re.compile(r"(?:[-+.\deE\s,]++|Inf|NaN)*+", re.ASCII)
_CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan}
_FUNCTIONS: dict[str, Callable[[Matrix], Matrix]] = {
    name: getattr(np, name) for name in ("abs", "sqrt", "sin", "cos", "tan", "acos")
}
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
# Bounds on the time that a file can ask for. Unit conversions need far less.
_MAX_TOKENS = 500_000
_MAX_WORK = 2 * limits.MAX_CELLS


class NotUnderstood(Exception):
    """The code is beyond plain arithmetic. That matters only if its result is needed.

    It has a message only where a table holds something that is not a number.
    """


class Unknown(NamedTuple):
    """Stands for values that cannot be worked out.

    Attributes
    ----------
    cause : Statement
        The statement that assigned them.
    fault : str
        The message of its `NotUnderstood`, which may be empty.
    """

    cause: Statement
    fault: str = ""

    def refusal(self, name: str) -> InputError:
        """Return the error to raise if the values are needed, for the variable `name`."""
        if self.fault:
            return InputError(f"{self.fault}, in {name}")
        return InputError(
            f"{self.cause} can change {name}, and only plain arithmetic is applied; "
            "write the case out with MATPOWER's savecase and read that file"
        )


@dataclass
class Variable:
    """A matrix whose shape is known.

    Attributes
    ----------
    values : ndarray
        Its entries.
    unknown_columns : dict
        The columns, counted from 0, whose entries in `values` are out of date, and why.
    """

    values: Matrix
    unknown_columns: dict[int, Unknown] = field(default_factory=dict)


class Calculator:
    """Evaluates the expressions of one file, within limits on the work for all of them.

    Parameters
    ----------
    variables : mapping
        The file's variables by name. The caller keeps them up to date.
    """

    def __init__(self, variables: Mapping[str, Variable | Unknown]) -> None:
        self._variables = variables
        self._tokens: list[str] = []  # reversed, so that the next one is last
        self._ends: list[int] = []  # what "end" means in each subscript that is open
        self._line = 0  # on which the current expression starts
        self._token_count = 0
        self._work = 0

    def evaluate(self, text: str, line: int) -> Matrix:
        """Return the value of the expression `text`, which starts on `line` of the file.

        Raises
        ------
        NotUnderstood
            If it is beyond the grammar, or uses something unknown.
        InputError
            If it is a table with rows of different lengths, or is over a limit.

        Examples
        --------
        >>> Calculator({}).evaluate("(1:3).^2 / 2", line=1).tolist()
        [[0.5, 2.0, 4.5]]
        """
        if text.startswith("[") and text.find("]") == len(text) - 1:
            return self._table(text, line)
        self._line = line
        outer_tokens = self._tokens  # a table's element is evaluated amid another expression
        self._tokens = self._tokenize(text)
        try:
            value = self._range()
            self._expect(_END_OF_TEXT)
            return value
        finally:
            self._tokens = outer_tokens

    def select(
        self, text: str, shape: tuple[int, ...], line: int
    ) -> tuple[Indices | None, Indices]:
        """Work out the subscripts on the left of an assignment.

        Parameters
        ----------
        text : str
            The subscripts in their brackets, such as ``(:, [3 4])``.
        shape : (int, int)
            The shape of the matrix.
        line : int
            The line of the file on which they start.

        Returns
        -------
        rows : ndarray of int, or None
            The rows, counted from 0, or None if they are not understood.
        columns : ndarray of int
            The columns, counted from 0.

        Raises
        ------
        NotUnderstood
            If even the columns are not understood.
        """
        self._line = line
        height, width = shape
        split = _only_comma(text) + 1
        columns = self._whole_subscript(text[split:], width, ")")
        try:
            return self._whole_subscript(text[1:split], height, ","), columns
        except NotUnderstood:
            return None, columns

    def _whole_subscript(self, text: str, size: int, closer: str) -> Indices:
        self._tokens = self._tokenize(text)
        indices = self._subscript(size, closer)
        self._expect(_END_OF_TEXT)
        return indices

    def count_work(self, cells: float) -> None:
        """Count a matrix of so many `cells` against the limits, before it is made."""
        limits.check_matrix_cells(cells)
        self._work += int(cells)
        limits.check_limit(self._work, _MAX_WORK, "cells computed by a case file")

    def _tokenize(self, text: str) -> list[str]:
        text = text.rstrip()
        tokens = []
        position = 0
        while position < len(text):
            found = _TOKEN.match(text, position)
            if found is None:
                raise NotUnderstood
            tokens.append(found[1])
            position = found.end()
            self._token_count += 1
            limits.check_limit(self._token_count, _MAX_TOKENS, "terms of code in a case file")
        return tokens[::-1]

    def _take(self) -> str:
        return self._tokens.pop() if self._tokens else _END_OF_TEXT

    def _expect(self, token: str) -> None:
        if self._take() != token:
            raise NotUnderstood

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
        self.count_work(count)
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
            if self._take() == "-":
                negative = not negative
        return -operand() if negative else operand()

    def _power(self) -> Matrix:
        value = self._atom()
        if self._next_is("^", ".^"):
            value = self._apply(value, self._take(), self._signed(self._atom))
        # A chain such as a^-b^c is left over and so not understood: its order has special rules.
        return value

    def _apply(self, left: Matrix, operator: str, right: Matrix) -> Matrix:
        has_scalar = left.size == 1 or right.size == 1
        # Without a dot, these three are matrix algebra except with scalars in these places.
        elementwise = {"*": has_scalar, "/": right.size == 1, "^": left.size == right.size == 1}
        if not elementwise.get(operator, has_scalar or left.shape == right.shape):
            raise NotUnderstood
        self.count_work(max(left.size, right.size))
        return _OPERATORS[operator.removeprefix(".")](left, right)

    def _atom(self) -> Matrix:
        token = self._take()
        if token == "(":
            value = self._range()
            self._expect(")")
            return value
        if token.startswith("["):
            try:
                return self._table(token, self._line)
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
            self.count_work(argument.size)
            return _FUNCTIONS[token](argument)
        raise NotUnderstood

    def _look_up(self, variable: Variable | Unknown) -> Matrix:
        """Return a copy of a variable, or of the part that the next tokens select."""
        if isinstance(variable, Unknown):
            raise NotUnderstood
        height, width = variable.values.shape
        if self._next_is("("):
            self._take()
            rows = self._subscript(height, ",")
            columns = self._subscript(width, ")")
        else:
            rows = np.arange(height)
            columns = np.arange(width)
        self.count_work(len(rows) * len(columns))
        if np.isin(columns, list(variable.unknown_columns)).any():
            raise NotUnderstood
        return variable.values[np.ix_(rows, columns)]

    def _subscript(self, size: int, closer: str) -> Indices:
        """Read a subscript of an axis with `size` entries, and the token `closer` after it."""
        if self._next_is(":"):
            self._take()
            self.count_work(size)
            numbers = np.arange(1.0, size + 1)
        else:
            self._ends.append(size)
            try:
                numbers = self._range().ravel(order="F")
            finally:
                self._ends.pop()
        self._expect(closer)
        if not ((numbers >= 1) & (numbers <= size) & (numbers == np.floor(numbers))).all():
            raise NotUnderstood
        return numbers.astype(np.intp) - 1

    def _table(self, text: str, line: int) -> Matrix:
        """Read a table in brackets. A ragged one is an InputError, since it is data, not code."""
        cells = array("d")
        width = 0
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
                self.count_work(width)
                cells.extend(values)
                limits.check_matrix_cells(len(cells))
            line += count_lines(row)
        return np.array(cells).reshape(-1, width) if width else np.empty((0, 0))

    def _row(self, row: str, line: int) -> list[float]:
        if _ROW_OF_NUMBERS.fullmatch(row):  # nearly all rows, which need no parser
            try:
                return list(map(float, row.replace(",", " ").split()))
            except ValueError:
                pass  # such as 1-2, which is arithmetic
        cells: list[float] = []
        closed_up = _SPACED_OPERATOR.sub(r"\1\2", " ".join(row.split()))
        for element in _ELEMENT.findall(closed_up):
            try:
                value = self.evaluate(element, line)
            except NotUnderstood:
                raise NotUnderstood(f"line {line}: {quote(element)} is not a number") from None
            if len(value) != 1:
                raise NotUnderstood
            limits.check_limit(len(cells) + value.size, limits.MAX_COLUMNS, "columns")
            cells.extend(value[0].tolist())
        return cells


def _only_comma(text: str) -> int:
    """Return the position of the comma in ``(rows, columns)``, or raise `NotUnderstood`."""
    commas = []
    depth = 0
    for position, character in enumerate(text):
        if character in "([":
            depth += 1
        elif character in ")]":
            depth -= 1
        elif character == "," and depth == 1:
            commas.append(position)
        if depth == 0 and position < len(text) - 1:
            raise NotUnderstood  # something follows the brackets
    if len(commas) != 1:
        raise NotUnderstood
    return commas[0]

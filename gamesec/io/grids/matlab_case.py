"""The tables of a MATPOWER ``.m`` file, after the code that follows them.

Nothing is executed. An assignment in plain arithmetic is applied. Any other marks what it
assigns to as lost, and the file is refused, by that statement, if the network needs what is lost.
"""

import re
from collections.abc import Iterable

import numpy as np

from gamesec.errors import InputError
from gamesec.io.grids.matlab_arithmetic import Calculator, Matrix, NotUnderstood, Variable
from gamesec.io.grids.matlab_syntax import Statement, count_lines, statements
from gamesec.io.reading import limits
from gamesec.io.reading.messages import located

# What idx_bus and idx_brch return, in order. The angle limits are returned out of column order.
_INDEX_FUNCTIONS = {
    "idx_bus": (
        "PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN "
        "LAM_P LAM_Q MU_VMAX MU_VMIN",
        [*range(1, 5), *range(1, 18)],
    ),
    "idx_brch": (
        "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF QF PT QT "
        "MU_SF MU_ST ANGMIN ANGMAX MU_ANGMIN MU_ANGMAX",
        [*range(1, 12), *range(14, 20), 12, 13, 20, 21],
    ),
}
_BLOCK_OPENERS = {"if", "for", "parfor", "while", "switch", "try"}
_BLOCK_CLOSERS = {"end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch"}
_BLOCK_PARTS = {"else", "elseif", "case", "otherwise", "catch", "break", "continue"}
_PRINTING = {"disp", "fprintf", "printf", "warning", "error", "assert", "clc", "format"}
_REACHES_ANY_VARIABLE = re.compile(r"\b(?:eval|evalc|evalin|assignin|feval|builtin)\b")
_NAME = re.compile(r"[A-Za-z]\w*+(?:\.[A-Za-z]\w*+)*+", re.ASCII)
_EQUALS = re.compile(r"(?<![=<>~!])=(?!=)")
_EMPTY = re.compile(r"\[\s*+\]|''")
_TABLE = re.compile(r"[A-Za-z][\w.]{0,200}\s{0,200}=\s{0,200}[\[{]")
_MAX_CODE_LENGTH = 100_000  # of one statement that is not a table
_MAX_TARGETS = 100  # idx_gen, the longest, returns 25
_MAX_STATEMENTS = 5_000  # MATPOWER's own cases have a few dozen at most


class CaseFile:
    """The variables of a case file, once its statements have been followed."""

    def __init__(self, source: str) -> None:
        self.applied: list[Statement] = []  # the statements that changed the branch table
        self._variables: dict[str, Variable | Statement] = {}
        self._faults: dict[Statement, str] = {}
        self._calculator = Calculator(self._variables)
        self._prefix = "mpc."
        self._depth = 0
        with np.errstate(all="ignore"):  # whoever uses a column checks that it is finite
            self._follow(statements(source))

    def has(self, field: str) -> bool:
        """Whether the case sets this field to anything but an empty table."""
        variable = self._variables.get(self._prefix + field)
        return variable is not None and (
            isinstance(variable, Statement) or variable.values.size > 0
        )

    def table(self, field: str, needed_columns: Iterable[int]) -> Matrix:
        """A field of the case, provided that the needed columns (zero-based) are known."""
        name = self._prefix + field
        variable = self._variables.get(name, self._variables.get(self._prefix[:-1]))
        if variable is None or (isinstance(variable, Variable) and name not in self._variables):
            raise InputError(f"not a MATPOWER case: it has no table {name}")
        if isinstance(variable, Statement):
            raise self._refusal(variable, name)
        for column in needed_columns:
            if column in variable.lost_columns:
                raise self._refusal(variable.lost_columns[column], name)
        return variable.values

    def _refusal(self, statement: Statement, name: str) -> InputError:
        if statement in self._faults:
            return InputError(f"{self._faults[statement]}, in {name}")
        return InputError(
            f"{statement} can change {name}, and only plain arithmetic is applied; "
            "write the case out with MATPOWER's savecase and read that file"
        )

    def _follow(self, program: Iterable[Statement]) -> None:
        for count, statement in enumerate(program):
            limits.check_limit(count, _MAX_STATEMENTS, "statements in a case file")
            if len(statement.text) > _MAX_CODE_LENGTH and not _TABLE.match(statement.text):
                with located(f"line {statement.line}"):
                    limits.check_limit(len(statement.text), _MAX_CODE_LENGTH, "characters of code")
            word = found.group() if (found := _NAME.match(statement.text)) else ""
            equals = _EQUALS.search(statement.text)
            if word == "function" and count == 0:
                outputs = _NAME.findall(statement.text[: equals.start()])[1:] if equals else []
                # A version 1 case returns bare tables in place of a struct.
                self._prefix = "" if len(outputs) > 1 else f"{(outputs or ['mpc'])[0]}."
            elif word in ("function", "endfunction", "return") and self._depth == 0:
                return
            elif _REACHES_ANY_VARIABLE.search(statement.text):
                raise self._refusal(statement, f"{self._prefix}branch")
            elif word in _BLOCK_OPENERS | _BLOCK_PARTS:
                self._depth += word in _BLOCK_OPENERS
                if equals:  # a loop variable, or a body on the same line
                    self._lose(_NAME.findall(statement.text[: equals.start()])[1:], statement)
            elif word in _BLOCK_CLOSERS:
                self._depth = max(self._depth - 1, 0)
            elif equals:
                self._assign(statement, equals.start())
            elif word == "define_constants":
                for names, numbers in _INDEX_FUNCTIONS.values():
                    self._define(names.split(), numbers)
            elif word not in _PRINTING and not (count == 0 and word in ("clear", "clearvars")):
                raise self._refusal(statement, f"{self._prefix}branch")

    def _define(self, names: list[str], numbers: list[int]) -> None:
        for name, number in zip(names, numbers, strict=False):
            self._variables[name] = Variable(np.array([[float(number)]]))

    def _lose(self, names: Iterable[str], statement: Statement) -> None:
        lost = set(names)
        limits.check_limit(len(lost), _MAX_TARGETS, "targets of one assignment")
        structs = tuple(f"{name}." for name in lost)
        lost.update([known for known in self._variables if known.startswith(structs)])
        self._variables.update(dict.fromkeys(lost, statement))
        limits.check_limit(len(self._variables), _MAX_STATEMENTS, "variables in a case file")

    def _assign(self, statement: Statement, equals: int) -> None:
        target, expression = statement.text[:equals].strip(), statement.text[equals + 1 :].strip()
        found = _NAME.match(target)
        if found is None:
            if not target.startswith("["):
                raise self._refusal(statement, f"{self._prefix}branch")
            self._lose(_NAME.findall(target), statement)
            function = _INDEX_FUNCTIONS.get(expression.removesuffix("()"))
            if function and not self._depth:
                self._define(target.strip("[]").replace(",", " ").split(), function[1])
            return
        name, subscripts = found.group(), target[found.end() :].strip()
        line = statement.line + count_lines(statement.text[: -len(expression)])
        try:
            if subscripts:
                self._assign_part(name, subscripts, expression, statement)
            elif self._depth or (name.startswith(self._prefix) and "cost" in name):
                raise NotUnderstood  # costs are large and never needed
            else:
                values = self._calculator.evaluate(expression, line)
                self._lose([name], statement)
                self._variables[name] = Variable(values)
            if name == f"{self._prefix}branch" and (subscripts or not expression.startswith("[")):
                self.applied.append(statement)
        except NotUnderstood as fault:
            if fault.args:
                self._faults[statement] = fault.args[0]
            self._lose([name], statement)

    def _assign_part(self, name: str, subscripts: str, expression: str, at: Statement) -> None:
        variable = self._variables.get(name)
        if isinstance(variable, Statement) and "." in name:
            return  # the statement that lost it stays the one to blame
        if not isinstance(variable, Variable) or not subscripts.startswith("("):
            raise NotUnderstood
        rows, columns = self._calculator.select(subscripts, variable.values.shape)
        if _EMPTY.fullmatch(expression):
            if self._depth or rows is None or not subscripts.replace(" ", "").endswith(",:)"):
                raise NotUnderstood
            self._calculator.spend(variable.values.size)
            variable.values = np.delete(variable.values, rows, axis=0)
            return
        try:
            if self._depth or rows is None:
                raise NotUnderstood
            values = self._calculator.evaluate(expression, at.line)
            shape = (len(rows), len(columns))
            if values.size != 1 and values.shape != shape:
                if 1 not in shape or values.shape != shape[::-1]:
                    raise NotUnderstood
                values = values.T
            self._calculator.spend(shape[0] * shape[1])
            variable.values[np.ix_(rows, columns)] = values
        except NotUnderstood:
            variable.lost_columns.update(dict.fromkeys(np.unique(columns).tolist(), at))

"""Works out the tables of a MATPOWER ``.m`` file, without running it.

A case file is a MATLAB function. Many only assign tables, but some go on to change them, as from
ohms to per unit. So the statements are followed in order, as in constant propagation. An
assignment in plain arithmetic is applied. Any other, and any inside an ``if`` or a loop, makes its
target unknown: a whole variable, or some columns of it. The file is refused only if something
that is asked for is unknown, and the message names the statement that made it so.
"""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from gamesec.errors import InputError
from gamesec.io.grids.matlab_arithmetic import Calculator, Matrix, NotUnderstood, Unknown, Variable
from gamesec.io.grids.matlab_syntax import NAME, Statement, count_lines, statements
from gamesec.io.reading import limits

# What MATPOWER's idx_bus and idx_brch return, in order: the usual names, and their values. The bus
# types come before the columns, and the angle limits are returned out of column order.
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
_NAME = re.compile(NAME, re.ASCII)
_EQUALS = re.compile(r"(?<![=<>~!])=(?!=)")  # of an assignment, and not of a comparison
_EMPTY = re.compile(r"\[\s*+\]|''")
_TABLE_START = re.compile(r"[A-Za-z][\w.]{0,200}\s{0,200}=\s{0,200}[\[{]")
_MAX_CODE_LENGTH = 100_000  # of one statement that is not a table
_MAX_TARGETS = 100  # idx_gen, the longest, returns 25
_MAX_STATEMENTS = 5_000  # MATPOWER's own cases have a few dozen at most


class CaseFile:
    """The variables of a case file, once its statements have been followed.

    Parameters
    ----------
    source : str
        The text of the file.

    Attributes
    ----------
    branch_changes : list of Statement
        The code, other than a plain table, that was applied to the branch table.

    Raises
    ------
    InputError
        If the syntax or a table is faulty, or a statement could change any variable at all.

    Examples
    --------
    >>> case = CaseFile("mpc.bus = [1 3; 2 1]; mpc.bus(:, 1) = 10 * mpc.bus(:, 1);")
    >>> case.table("bus", [0]).tolist()
    [[10.0, 3.0], [20.0, 1.0]]
    """

    def __init__(self, source: str) -> None:
        self.branch_changes: list[Statement] = []
        self._variables: dict[str, Variable | Unknown] = {}
        self._calculator = Calculator(self._variables)
        self._prefix = "mpc."  # of the variables that are the case's fields
        self._open_blocks = 0  # inside one, it is not known whether a statement runs, or how often
        with np.errstate(all="ignore"):  # whoever uses a column checks that it is finite
            self._follow_all(statements(source))

    def has(self, field: str) -> bool:
        """Tell whether the case sets `field`, such as "dcline", to anything but an empty table."""
        variable = self._variables.get(self._prefix + field)
        if isinstance(variable, Variable):
            return variable.values.size > 0
        return variable is not None

    def table(self, field: str, needed_columns: Iterable[int]) -> Matrix:
        """Return one of the case's tables.

        Parameters
        ----------
        field : str
            Its name, such as "branch".
        needed_columns : iterable of int
            The columns that the caller will use, counted from 0. Any other may be out of date.

        Returns
        -------
        ndarray
            The whole table. The caller checks that it is wide enough.

        Raises
        ------
        InputError
            If the case has no such table, or a needed column is unknown.
        """
        name = self._prefix + field
        struct = self._variables.get(self._prefix.removesuffix("."))
        variable = self._variables.get(name, struct if isinstance(struct, Unknown) else None)
        if variable is None:
            raise InputError(f"not a MATPOWER case: it has no table {name}")
        if isinstance(variable, Unknown):
            raise variable.refusal(name)
        for column in needed_columns:
            if column in variable.unknown_columns:
                raise variable.unknown_columns[column].refusal(name)
        return variable.values

    def _follow_all(self, program: Iterable[Statement]) -> None:
        for count, statement in enumerate(program):
            line, text = statement
            limits.check_limit(count, _MAX_STATEMENTS, "statements in a case file")
            if not _TABLE_START.match(text):
                limits.check_limit(len(text), _MAX_CODE_LENGTH, "characters of code", line)
            found = _NAME.match(text)
            word = found[0] if found else ""
            if word == "function" and count == 0:
                outputs = _names_after_keyword(text) or ["mpc"]
                # A version 1 case returns bare tables in place of a struct.
                self._prefix = f"{outputs[0]}." if len(outputs) == 1 else ""
            elif word in ("function", "endfunction", "return") and not self._open_blocks:
                return
            else:
                self._follow(statement, word, is_first=count == 0)

    def _follow(self, statement: Statement, word: str, is_first: bool) -> None:
        """Follow one statement, whose first word is `word`."""
        if _REACHES_ANY_VARIABLE.search(statement.text):
            raise self._could_change_anything(statement)
        if word in _BLOCK_OPENERS or word in _BLOCK_PARTS:
            if word in _BLOCK_OPENERS:
                self._open_blocks += 1
            # It may assign to a loop variable, or have its body on the same line.
            self._forget(_names_after_keyword(statement.text), Unknown(statement))
        elif word in _BLOCK_CLOSERS:
            self._open_blocks = max(self._open_blocks - 1, 0)
        elif equals := _EQUALS.search(statement.text):
            target = statement.text[: equals.start()].strip()
            self._assign(statement, target, statement.text[equals.end() :].strip())
        elif word == "define_constants":
            for names, numbers in _INDEX_FUNCTIONS.values():
                self._define(names.split(), numbers)
        elif word not in _PRINTING and not (is_first and word in ("clear", "clearvars")):
            raise self._could_change_anything(statement)  # it may be a script

    def _could_change_anything(self, statement: Statement) -> InputError:
        return Unknown(statement).refusal(f"{self._prefix}branch")

    def _define(self, names: Sequence[str], numbers: Sequence[int]) -> None:
        for name, number in zip(names, numbers, strict=False):
            self._variables[name] = Variable(np.array([[float(number)]]))

    def _forget(self, names: Iterable[str], cause: Unknown) -> None:
        """Make these variables unknown, and all their fields."""
        targets = set(names)
        limits.check_limit(len(targets), _MAX_TARGETS, "targets of one assignment")
        structs = tuple(f"{name}." for name in targets)
        fields = [name for name in self._variables if name.startswith(structs)]
        self._variables.update(dict.fromkeys([*targets, *fields], cause))
        limits.check_limit(len(self._variables), _MAX_STATEMENTS, "variables in a case file")

    def _assign(self, statement: Statement, target: str, expression: str) -> None:
        found = _NAME.match(target)
        if found is None:
            self._assign_several(statement, target, expression)
            return
        name = found[0]
        subscripts = target[found.end() :].strip()
        try:
            if subscripts:
                self._assign_part(statement, name, subscripts, expression)
            else:
                self._assign_whole(statement, name, expression)
        except NotUnderstood as error:
            self._forget([name], Unknown(statement, fault=str(error)))
            return
        is_plain_table = not subscripts and expression.startswith("[")
        if name == f"{self._prefix}branch" and not is_plain_table:
            self.branch_changes.append(statement)

    def _assign_several(self, statement: Statement, target: str, expression: str) -> None:
        """Follow ``[a, b] = f``. Only the results of MATPOWER's index functions are known."""
        if not target.startswith("["):
            raise self._could_change_anything(statement)
        self._forget(_NAME.findall(target), Unknown(statement))
        function = expression.removesuffix("()")
        if function in _INDEX_FUNCTIONS and not self._open_blocks:
            _, numbers = _INDEX_FUNCTIONS[function]
            self._define(target.strip("[]").replace(",", " ").split(), numbers)

    def _assign_whole(self, statement: Statement, name: str, expression: str) -> None:
        """Follow ``name = expression``, or raise `NotUnderstood`."""
        is_cost = name.startswith(self._prefix) and "cost" in name  # large, and never needed
        if self._open_blocks or is_cost:
            raise NotUnderstood
        line = statement.line + count_lines(statement.text[: -len(expression)])
        values = self._calculator.evaluate(expression, line)
        self._forget([name], Unknown(statement))  # if it was a struct, its fields are gone
        self._variables[name] = Variable(values)

    def _assign_part(
        self, statement: Statement, name: str, subscripts: str, expression: str
    ) -> None:
        """Follow ``name(rows, columns) = expression``.

        If only the rows or the values are not understood, those columns alone become unknown.
        Otherwise `NotUnderstood` is raised.
        """
        variable = self._variables.get(name)
        if isinstance(variable, Unknown) and "." in name:
            return  # the earlier statement stays the one to report
        if not isinstance(variable, Variable) or not subscripts.startswith("("):
            raise NotUnderstood
        rows, columns = self._calculator.select(subscripts, variable.values.shape, statement.line)
        if self._open_blocks:
            rows = None
        if _EMPTY.fullmatch(expression):  # it deletes rows, which changes every column
            if rows is None or not subscripts.replace(" ", "").endswith(",:)"):
                raise NotUnderstood
            self._calculator.count_work(variable.values.size)
            variable.values = np.delete(variable.values, rows, axis=0)
            return
        try:
            if rows is None:
                raise NotUnderstood
            values = self._calculator.evaluate(expression, statement.line)
            values = _fitted(values, (len(rows), len(columns)))
            self._calculator.count_work(len(rows) * len(columns))
            variable.values[np.ix_(rows, columns)] = values
        except NotUnderstood:
            changed = np.unique(columns).tolist()
            variable.unknown_columns.update(dict.fromkeys(changed, Unknown(statement)))


def _names_after_keyword(text: str) -> list[str]:
    """List the names between a statement's first word and its "=", as k in ``for k = 1:3``."""
    equals = _EQUALS.search(text)
    return _NAME.findall(text[: equals.start()])[1:] if equals else []


def _fitted(values: Matrix, shape: tuple[int, int]) -> Matrix:
    """Fit values to their target as MATLAB does: a scalar fills it, and a vector may be turned."""
    if values.size == 1 or values.shape == shape:
        return values
    if 1 in shape and values.T.shape == shape:
        return values.T
    raise NotUnderstood

"""The signals of a block diagram, which linearise it as it is written down.

A `Signal` is a quantity to first order: its value at rest, plus a linear form in the deviations of
the system's variables. Arithmetic carries the form along by the chain rule (forward-mode automatic
differentiation), so a product or a saturation curve enters with its exact slope at rest. A block
such as `lag` adds a state, and returns its output.

Each `Variable` owns one equation `T z' = f(z)`, where T is 0 for an algebraic one. Together they
are the descriptor system that `Equations.matrices` returns.
"""

import cmath
import math
from typing import Any

import numpy as np
from scipy import sparse

from gamesec.errors import InputError

# An equation holds at rest if its two sides differ by less than this, per unit.
_AT_REST = 1e-6

AT_A_LIMIT = (
    "These start at or past a limit. As everywhere in a small-signal model, the limit is taken not "
    "to act, so they respond in both directions"
)
_LEAD_WITHOUT_LAG = "These have a lead with no lag. A time constant of 0 removes the whole block"


class Signal:
    """A quantity in a block diagram, to first order about its value at rest.

    It takes `+`, `-`, `*`, `/` and `abs`, with numbers and other signals, and `**` with a number.
    A phasor is a signal whose values are complex.

    Attributes
    ----------
    equations : Equations
        The system that it belongs to.
    rest : float or complex
        Its value at the operating point.
    slopes : dict
        Its derivative by each variable that it depends on, by the variable's number.

    Examples
    --------
    >>> voltage = Equations().variable(rest=3.0)
    >>> power = 2 * voltage**2
    >>> power.rest, power.slopes
    (18.0, {0: 12.0})
    """

    def __init__(self, equations: "Equations", rest: Any, slopes: dict[int, Any]) -> None:
        self.equations = equations
        self.rest = rest
        self.slopes = slopes

    # The blocks. Each time constant is in seconds.

    def lag(self, time_constant: float, gain: float = 1.0) -> "Signal":
        """Pass through `gain / (1 + s T)`. With T = 0, only the gain is left."""
        target = gain * self
        if time_constant == 0 or not target.slopes:
            return target
        state = self.equations.variable(target.rest)
        state.integrate(target - state, time_constant)
        return state

    def lead_lag(self, lead: float, lag: float) -> "Signal":
        """Pass through `(1 + s lead) / (1 + s lag)`. With a lag of 0, the block is bypassed."""
        if lag == 0 and lead != 0:
            self.equations.remarks.add(_LEAD_WITHOUT_LAG)
        if lag in (0, lead):
            return self
        return self.lag(lag, gain=1 - lead / lag) + lead / lag * self

    def washout(self, time_constant: float, gain: float) -> "Signal":
        """Pass through `s gain / (1 + s T)`. T may be 0 only if the gain is."""
        if gain == 0:
            return 0 * self
        if time_constant == 0:
            raise InputError("a washout with a gain needs a time constant above 0")
        return gain / time_constant * (self - self.lag(time_constant))

    def pi(self, proportional: float, integral: float, rest: float) -> "Signal":
        """Pass through `proportional + integral / s`, to an output whose value at rest is `rest`.

        Unless the integral gain is 0, this signal must be 0 at rest.
        """
        direct = proportional * self
        rate = integral * self
        if not rate.slopes:
            return direct.resting_at(rest)
        state = self.equations.variable(rest - direct.rest)
        state.integrate(rate)
        return direct + state

    def limited(self, least: float = -math.inf, most: float = math.inf) -> "Signal":
        """Pass through a limiter. It never acts, but the user is told if it is reached at rest."""
        if not least + _AT_REST < self.rest < most - _AT_REST:
            self.equations.remarks.add(AT_A_LIMIT)
        return self

    def resting_at(self, rest: float) -> "Signal":
        """Add the constant set point that makes this signal's value at rest `rest`."""
        return Signal(self.equations, rest, self.slopes)

    def through(self, value: Any, slope: Any) -> "Signal":
        """Pass through a static curve, which has this `value` and `slope` at the signal's rest."""
        scaled = {number: slope * each for number, each in self.slopes.items()} if slope else {}
        return Signal(self.equations, value, scaled)

    # Arithmetic.

    def __add__(self, other: "Signal | complex") -> "Signal":
        if not isinstance(other, Signal):
            return self.resting_at(self.rest + other)
        slopes = dict(self.slopes)
        for number, slope in other.slopes.items():
            slopes[number] = slopes.get(number, 0) + slope
        return Signal(self.equations, self.rest + other.rest, slopes)

    def __mul__(self, other: "Signal | complex") -> "Signal":
        if not isinstance(other, Signal):
            return self.through(self.rest * other, other)
        return (self * other.rest + other * self.rest).resting_at(self.rest * other.rest)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Signal":
        return self * -1

    def __sub__(self, other: "Signal | complex") -> "Signal":
        return self + -other

    def __rsub__(self, other: complex) -> "Signal":
        return -self + other

    def __truediv__(self, other: "Signal | complex") -> "Signal":
        return self * (1 / other)

    def __rtruediv__(self, other: complex) -> "Signal":
        return self.through(other / self.rest, -other / self.rest**2)

    def __pow__(self, exponent: float) -> "Signal":
        value = math.pow(self.rest, exponent)
        return self.through(value, exponent * math.pow(self.rest, exponent - 1))

    def __abs__(self) -> "Signal":
        return (self * self.conjugate()).real ** 0.5

    # Phasors.

    @property
    def real(self) -> "Signal":
        """The real part."""
        slopes = {number: slope.real for number, slope in self.slopes.items()}
        return Signal(self.equations, self.rest.real, slopes)

    @property
    def imag(self) -> "Signal":
        """The imaginary part."""
        return (self * -1j).real

    def conjugate(self) -> "Signal":
        """Return the complex conjugate."""
        slopes = {number: slope.conjugate() for number, slope in self.slopes.items()}
        return Signal(self.equations, self.rest.conjugate(), slopes)

    def rotation(self) -> "Signal":
        """Return the unit phasor `exp(j θ)`, where this signal is the angle θ in radians."""
        turn = cmath.rect(1, self.rest)
        return self.through(turn, 1j * turn)


class Variable(Signal):
    """A real unknown of the system. It can be used before its equation is given, as in a loop.

    If it never gets an equation, it stays at rest. An equation that does not hold at rest raises
    `InputError`.

    Attributes
    ----------
    number : int
        Its place among the system's variables.
    has_equation : bool
        Whether it has been given one.
    """

    def __init__(self, equations: "Equations", rest: float, number: int) -> None:
        super().__init__(equations, rest, {number: 1.0})
        self.number = number
        self.has_equation = False

    def integrate(self, rate: Signal, time_constant: float = 1.0) -> None:
        """Make it a state, with `T z' = rate`. With T = 0, it is whatever makes the rate 0."""
        if time_constant < 0:
            raise InputError(f"it has the time constant {time_constant:g}, which is below 0")
        if not abs(rate.rest) < _AT_REST:
            raise InputError(f"it cannot start at rest, as an equation is off by {rate.rest:.3g}")
        self.equations.time_constants[self.number] = time_constant
        self.equations.rows[self.number] = rate.slopes
        self.has_equation = True

    def solve(self, residual: Signal) -> None:
        """Make it whatever makes `residual` 0."""
        self.integrate(residual, time_constant=0.0)

    def define(self, value: Signal) -> None:
        """Make it equal to `value`."""
        self.solve(value - self)


class Equations:
    """The descriptor system `T z' = J z` in the deviations z of all variables from rest.

    Attributes
    ----------
    time_constants : list of float
        The diagonal of T.
    rows : list of dict
        The rows of J, each as the `slopes` of a signal.
    remarks : set of str
        What the blocks have to tell the user, each as the start of a sentence that a list of the
        devices concerned will end. Whoever builds the devices empties it after each.

    Examples
    --------
    A lag `3 / (1 + 2 s)` under unit feedback:

    >>> equations = Equations()
    >>> output = equations.variable(rest=0.0)
    >>> output.define((-output).lag(2.0, gain=3.0))
    >>> time_constants, jacobian = equations.matrices()
    >>> time_constants, jacobian.toarray().tolist()
    (array([0., 2.]), [[-1.0, 1.0], [-3.0, -1.0]])
    """

    def __init__(self) -> None:
        self.time_constants: list[float] = []
        self.rows: list[dict[int, float]] = []
        self.remarks: set[str] = set()

    def variable(self, rest: float) -> Variable:
        """Add a variable, whose value at the operating point is `rest`."""
        number = len(self.rows)
        self.time_constants.append(0.0)
        self.rows.append({number: -1.0})
        return Variable(self, rest, number)

    def constant(self, value: complex) -> Signal:
        """Return a signal that never leaves `value`."""
        return Signal(self, value, {})

    def matrices(self) -> tuple[np.ndarray, sparse.csr_array]:
        """Return the diagonal of T, and J."""
        starts = np.cumsum([0, *map(len, self.rows)])
        columns = [number for row in self.rows for number in row]
        entries = np.array([slope for row in self.rows for slope in row.values()], dtype=float)
        size = len(self.rows)
        jacobian = sparse.csr_array((entries, columns, starts), shape=(size, size))
        return np.array(self.time_constants), jacobian

"""V for storage "free" on a table, with no Hamiltonian.

By the KYP lemma the multipliers `y = (γ, ψ)` are feasible exactly if, at every frequency,

    F(ω) = diag(ψ) + Σ γ_m g_m(ω)ᴴ g_m(ω) - H(ω) ⪰ 0.

On a cell F is a polynomial, and is positive definite if each of its Bernstein coefficients is.
Halving the cell either shows that, or ends at a frequency where F is not. The sinusoid there is a
cut, and the best mix of the cuts is a lower bound. The table's error is charged to both bounds.
"""

import math
from typing import NamedTuple

import numpy as np

from gamesec.dynamics.state_space.linear.expansion import MOST_KEPT
from gamesec.dynamics.state_space.linear.table import Table
from gamesec.dynamics.state_space.widening import widened
from gamesec.dynamics.state_space.worst_input import worst_input
from gamesec.linalg.simplex import best_combination
from gamesec.runtime.compiled import kernel, vectorised

Array = np.ndarray

# Rounds for each multiplier, after which the search stops with its bounds apart.
MOST_ROUNDS = 60
# A piece of a cell that is still in doubt after this many halvings counts as violated.
MOST_HALVINGS = 36
# Each test lies this share of the way from the cuts' prices to the best feasible point.
STEP_FRACTION = 0.15
# A test is scaled until it is feasible, to this share of the gap.
SLACK_FRACTION = 0.03
# An attack that is merely enough is still improved to this width. It saves its caller more.
LESSON_WIDTH = 0.05

_BINOMIAL = np.array(
    [[math.comb(n, k) for k in range(2 * MOST_KEPT)] for n in range(2 * MOST_KEPT)], dtype=float
)


class _Work(NamedTuple):
    """`forms[c, k]` is cell c's H for k = 0, and `gᴴ g` for monitor k - 1, once it is `ready`."""

    table: Table
    monitors: Array
    attack: Array
    forms: Array
    ready: Array
    stack: Array
    spans: Array
    factor: Array


@kernel
def search(
    table: Table, monitors: Array, attack: Array, cutoff: float, enough: float, tolerance: float
) -> tuple[float, Array, Array, Array]:
    """A lower bound, multipliers whose sum is an upper bound, and the sinusoids of the former.

    `monitors` and `attack` are rows and columns of the table. The sinusoids come as their
    frequencies and their amplitudes.
    """
    count, inputs, cells = len(monitors), len(attack), len(table.terms)
    size, longest, error, errors = count + inputs, 0, 0.0, np.empty(inputs)
    feasible, first, highest = np.zeros(size), 0, 0.0
    for a in range(inputs):
        errors[a] = table.errors[attack[a]]
        error += errors[a]
        for cell in range(cells):
            row = _row_sum(table, attack, a, cell)
            feasible[count + a] = max(feasible[count + a], row)
            first, highest = (cell, row) if row > highest else (first, highest)
            longest = max(longest, 2 * table.terms[cell] - 1)
    work = _Work(
        table,
        monitors,
        attack,
        np.empty((cells, 1 + count, inputs * inputs, longest)),
        np.zeros(cells, np.bool_),
        np.empty((MOST_HALVINGS + 2, longest, inputs * inputs)),
        np.empty((MOST_HALVINGS + 2, 2)),
        np.empty((inputs, inputs), np.complex128),
    )
    rows = size * (1 + MOST_ROUNDS)
    cuts, frequencies = np.zeros((rows, size + 1)), np.empty(rows)
    amplitudes = np.empty((rows, inputs), np.complex128)
    basis, amounts, prices = np.empty(size, np.int64), np.zeros(size), np.zeros(size)
    point, lower, upper = np.empty(size), 0.0, 0.0
    for i in range(size):
        basis[i], cuts[i, 1 + i] = i, 1.0
        upper += feasible[i]

    reading = 1 + error if count else 1.0
    target = (max(0.0, math.sqrt(cutoff) - error) / reading) ** 2 * (1 - 1e-12)
    plenty = (math.sqrt(enough) * reading + error) ** 2
    for row in range(size, rows):
        # About what the error adds to the width. Going far below that would gain nothing.
        lost = 4 * (error / math.sqrt(upper) + reading - 1)
        width = max(0.9 * tolerance - lost, lost / 8, tolerance / 8)
        gap = upper - lower
        if upper <= target or gap <= max(width, LESSON_WIDTH * (lower > plenty)) * upper:
            break
        total = 0.0
        for i in range(size):
            # The constant keeps ψ above 0, where it may end.
            point[i] = prices[i] + STEP_FRACTION * (feasible[i] - prices[i] + 0.1 * gap / size)
            total += point[i]
        # No sum below the target is tried, as the target would be enough.
        least = max(target, lower * (1 + width / 2)) / total
        slack = max(width / 4, SLACK_FRACTION * gap / upper)
        scale, cell, place = _least_feasible_scale(work, point, least, slack, first, cuts[row])
        if scale * total < upper:
            upper = scale * total
            for i in range(size):
                feasible[i] = scale * point[i]
        if cell < 0:
            break
        first, greatest = cell, 0.0
        amplitude = _sinusoid(work, point, cell, place, cuts[row])
        frequencies[row] = table.edges[cell, 0] * (1 - place) + table.edges[cell, 1] * place
        for i in range(size):
            greatest = max(greatest, cuts[row, 1 + i])
        for i in range(size + 1):
            cuts[row, i] /= greatest
        for a in range(inputs):
            amplitudes[row, a] = amplitude[a] / math.sqrt(greatest)
        lower = best_combination(cuts[: row + 1], basis, amounts, prices)

    # The mix is shrunk until it is stealthy on the plant itself.
    shrink, parts = 1.0, 0
    for m in range(count):
        used = 0.0
        for i in range(size):
            used += amounts[i] * cuts[basis[i], 1 + m] * (basis[i] >= size)
        shrink = min(shrink, 1 / (math.sqrt(used) + error))
    chosen, mixed = np.empty(size), np.empty((size, inputs), np.complex128)
    for i in range(size):
        if basis[i] >= size and amounts[i] > 0:
            chosen[parts] = frequencies[basis[i]]
            for a in range(inputs):
                mixed[parts, a] = shrink * math.sqrt(amounts[i]) * amplitudes[basis[i], a]
            parts += 1
    lower = (shrink * max(0.0, math.sqrt(lower) - error)) ** 2
    return lower, widened(feasible, errors, np.ones(count)), chosen[:parts], mixed[:parts]


@kernel
def _row_sum(table: Table, attack: Array, a: int, cell: int) -> float:
    """Gershgorin: a ψ of this much for each attacked node covers H on the cell."""
    total = 0.0
    for other in attack:
        total += table.peaks[attack[a], other, cell]
    return total


@kernel
def _least_feasible_scale(
    work: _Work, point: Array, scale: float, slack: float, first: int, cut: Array
) -> tuple[float, int, float]:
    """A factor from `scale` on that makes the point feasible, and where it last was not.

    The cell is -1 if `scale` itself will do. It is also -1, with an infinite factor, if some ψ is
    lost in the rounding of the monitors' terms, as no factor mends that. `cut` is scratch space.
    """
    cells, count = len(work.ready), len(work.monitors)
    worst, worst_place = -1, 0.0
    for step in range(cells):
        cell, covered = (first + step) % cells, True
        for a in range(len(work.attack)):
            covered &= _row_sum(work.table, work.attack, a, cell) <= scale * point[count + a]
        if covered:
            continue
        if not work.ready[cell]:
            _load(work, cell)
        rise, place = slack, _violation(work, cell, point, scale)
        while place >= 0:
            _sinusoid(work, point, cell, place, cut)
            if cut[0] > scale or worst < 0:
                worst, worst_place = cell, place
            # Where only rounding is in the way, the steps grow until they are past it.
            rise = slack if cut[0] > scale else 2 * rise
            if rise > 1:
                return np.inf, -1, 0.0
            scale = max(scale, cut[0], 1e-300) * (1 + rise)
            if not scale < np.inf:
                raise FloatingPointError("the frequency response is out of range")
            place = _violation(work, cell, point, scale)
    return scale, worst, worst_place


@kernel
def _coefficients(work: _Work, cell: int, m: int, a: int) -> Array:
    """Those of monitor m's reading under input a."""
    table = work.table
    terms, pair = table.terms[cell], work.monitors[m] * len(table.errors) + work.attack[a]
    start = table.starts[cell, 1] + pair * terms
    return table.readings[start : start + terms]


@vectorised
def _load(work: _Work, cell: int) -> None:
    table, attack, forms = work.table, work.attack, work.forms[cell]
    terms, inputs = table.terms[cell], len(attack)
    points, own = 2 * terms - 1, _BINOMIAL[terms - 1]
    real, imaginary = np.empty((inputs, terms)), np.empty((inputs, terms))
    for a in range(inputs):
        for b in range(inputs):
            start = table.starts[cell, 0] + (attack[a] * len(table.errors) + attack[b]) * points
            for k in range(points):
                forms[0, a * inputs + b, k] = table.damage[start + k]
    for m in range(len(work.monitors)):
        for a in range(inputs):
            for i, value in enumerate(_coefficients(work, cell, m, a)):
                real[a, i], imaginary[a, i] = own[i] * value.real, own[i] * value.imag
        for a in range(inputs):
            for b in range(inputs):
                form = forms[1 + m, a * inputs + b]
                for k in range(points):
                    form[k] = 0.0
                for i in range(np.uint64(terms)):
                    less, more = real[a, i] - imaginary[a, i], real[a, i] + imaginary[a, i]
                    for j in range(np.uint64(terms)):
                        form[i + j] += less * real[b, j] + more * imaginary[b, j]
                for k in range(points):
                    form[k] /= _BINOMIAL[points - 1, k]
    work.ready[cell] = True


@vectorised
def _violation(work: _Work, cell: int, point: Array, scale: float) -> float:
    """A place from 0 to 1 in the cell at which F is not positive definite, or -1."""
    forms, stack, spans, factor = work.forms[cell], work.stack, work.spans, work.factor
    count, inputs, last = len(work.monitors), len(work.attack), 2 * work.table.terms[cell] - 2
    entries = inputs * inputs
    for entry in range(entries):
        constant = point[count + entry // inputs] if entry % (inputs + 1) == 0 else 0.0
        for k in range(last + 1):
            price = constant
            for m in range(count):
                price += point[m] * forms[1 + m, entry, k]
            stack[0, k, entry] = scale * price - forms[0, entry, k]
    if not _positive(stack, 0, 0, factor):
        return 0.0
    if not _positive(stack, 0, last, factor):
        return 1.0
    top, spans[0, 0], spans[0, 1] = 0, 0.0, 1.0
    while top >= 0:
        k = 1
        while k < last and _positive(stack, top, k, factor):
            k += 1
        if k >= last:
            top -= 1
            continue
        # De Casteljau's algorithm leaves the right half in place, and the left half above it.
        for level in range(last + 1):
            for entry in range(entries):
                stack[top + 1, level, entry] = stack[top, 0, entry]
            for k in range(last - level):
                for entry in range(entries):
                    stack[top, k, entry] = (stack[top, k, entry] + stack[top, k + 1, entry]) / 2
        start, half = spans[top, 0], spans[top, 1] / 2
        if half < 0.5**MOST_HALVINGS or not _positive(stack, top, 0, factor):
            return start + half
        spans[top, 0], spans[top, 1] = start + half, half
        top += 1
        spans[top, 0], spans[top, 1] = start, half
    return -1.0


@kernel
def _positive(stack: Array, top: int, k: int, factor: Array) -> bool:
    """Whether the packed matrix `stack[top, k]` is positive definite, by its LDLᴴ factors."""
    size = len(factor)
    for a in range(size):
        pivot = stack[top, k, a * size + a]
        for b in range(a):
            one, other = stack[top, k, a * size + b], stack[top, k, b * size + a]
            value = complex(one + other, one - other) / 2
            for c in range(b):
                value -= factor[a, c] * factor[b, c].conjugate() * factor[c, c].real
            factor[a, b] = value
            pivot -= (value.real**2 + value.imag**2) * factor[b, b].real
        if not pivot > 0:
            return False
        factor[a, a] = 1 / pivot
    return True


@kernel
def _sinusoid(work: _Work, point: Array, cell: int, place: float, cut: Array) -> Array:
    """The input there that does the most damage for a price of 1. Fills in its cut."""
    count, inputs, terms = len(work.monitors), len(work.attack), work.table.terms[cell]
    short, long = _bernstein(terms, place), _bernstein(2 * terms - 1, place)
    damage = np.zeros((inputs, inputs), np.complex128)
    seen = np.zeros((count, inputs), np.complex128)
    for a in range(inputs):
        for b in range(inputs):
            packed = 0.0
            for k in range(len(long)):
                packed += long[k] * work.forms[cell, 0, a * inputs + b, k]
            damage[a, b] += complex(packed, -packed) / 2
            damage[b, a] += complex(packed, packed) / 2
        for m in range(count):
            for i, value in enumerate(_coefficients(work, cell, m, a)):
                seen[m, a] += short[i] * value
    return worst_input(damage, seen, point, cut)


@kernel
def _bernstein(terms: int, place: float) -> Array:
    values, power = np.empty(terms), 1.0
    for k in range(terms):
        values[k], power = _BINOMIAL[terms - 1, k] * power, power * place
    power = 1.0
    for k in range(terms - 1, -1, -1):
        values[k], power = values[k] * power, power * (1 - place)
    return values

"""The KYP inequality on a table, tested at every frequency through Bernstein coefficients.

Let H(ω) be the quadratic form of the damage, and `g_m(ω)` the row that monitor m reads. The
multipliers (γ, ψ) are feasible for storage "free" exactly if, at every frequency,

    Φ(ω) = diag(ψ) + Σ γ_m g_m(ω)ᴴ g_m(ω) - H(ω) ⪰ 0.

On each cell of a table Φ is a matrix polynomial. It lies in the convex hull of its Bernstein
coefficients, so it is positive definite if they all are. Halving the cell either shows that, or
ends at a frequency where Φ is not. See "Tables of the frequency response" in docs/theory/proofs.md.

Multipliers come as one vector, γ and then ψ. A *place* in a cell runs from 0 at its lowest
frequency to 1 at its highest. Hermitian matrices are packed as in `table`, row after row.
"""

import math
from typing import NamedTuple

import numpy as np

from gamesec.dynamics.state_space.linear.expansion import MOST_TERMS
from gamesec.dynamics.state_space.linear.table import Table
from gamesec.dynamics.state_space.worst_input import worst_input
from gamesec.runtime.compiled import kernel, subroutine, vectorised

Array = np.ndarray

# A piece of a cell that is still in doubt after this many halvings counts as violated.
MOST_HALVINGS = 36
# The cell and the place of a violation, if there is none.
NO_CELL = -1
NO_PLACE = -1.0

_BINOMIAL = np.array(
    [[math.comb(n, k) for k in range(2 * MOST_TERMS)] for n in range(2 * MOST_TERMS)], dtype=float
)


class Workspace(NamedTuple):
    """A table, one pair of monitor and attack sets, and the memory in which Φ is tested.

    Attributes
    ----------
    table : Table
        The frequency response.
    monitors, attack : ndarray of int
        Rows and columns of the table.
    forms : ndarray
        Cells × forms × packed entries × coefficients. Form 0 is H, and form `1 + m` is `g_mᴴ g_m`.
    loaded : ndarray of bool
        Whether each cell's forms have been filled in. Most cells never need them.
    pieces : ndarray
        A stack of the pieces of a cell that are in doubt, each as Φ's coefficients × entries.
    starts, widths : ndarray
        The place at which each of those pieces begins, and its width.
    ldl : ndarray of complex
        Room for one LDLᴴ factorisation.
    """

    table: Table
    monitors: Array
    attack: Array
    forms: Array
    loaded: Array
    pieces: Array
    starts: Array
    widths: Array
    ldl: Array


class Scaling(NamedTuple):
    """A `factor` that makes some multipliers feasible, and where a smaller one last failed.

    The `cell` is `NO_CELL` if none failed. It is so too, with an infinite factor, if some ψ is
    lost in the rounding of the monitors' terms, as no factor mends that.
    """

    factor: float
    cell: int
    place: float


@subroutine
def workspace(table: Table, monitors: Array, attack: Array) -> Workspace:
    """Allocate the memory for testing multipliers of these rows and columns of the table."""
    cells = len(table.terms)
    inputs = len(attack)
    longest = 0
    for terms in table.terms:
        longest = max(longest, 2 * terms - 1)
    depth = MOST_HALVINGS + 2
    return Workspace(
        table,
        monitors,
        attack,
        forms=np.empty((cells, 1 + len(monitors), inputs * inputs, longest)),
        loaded=np.zeros(cells, np.bool_),
        pieces=np.empty((depth, longest, inputs * inputs)),
        starts=np.empty(depth),
        widths=np.empty(depth),
        ldl=np.empty((inputs, inputs), np.complex128),
    )


@subroutine
def gershgorin_psi(peaks: Array, attack: Array, a: int, cell: int) -> float:
    """Return the sum of row a of `|H|` on a cell, from `Table.peaks`.

    By Gershgorin's theorem, Φ ⪰ 0 there if every attacked input has a ψ of at least its row's sum.
    """
    total = 0.0
    for other in attack:
        total += peaks[attack[a], other, cell]
    return total


@subroutine
def least_feasible_scale(
    work: Workspace, multipliers: Array, factor: float, slack: float, first: int
) -> Scaling:
    """Scale the multipliers up until Φ is positive definite on every cell.

    Φ only grows with the factor, so a cell that has passed need not be tested again.

    Parameters
    ----------
    work : Workspace
        The table and the two sets.
    multipliers : ndarray
        γ and ψ, with every ψ above 0.
    factor : float
        The least factor to try.
    slack : float
        The share by which each step overshoots what the last violation calls for.
    first : int
        The cell to test first, which should be the likeliest to fail.

    Raises
    ------
    FloatingPointError
        If the factor overflows.
    """
    cells = len(work.loaded)
    peaks = work.table.peaks
    attack = work.attack
    psi = multipliers[len(work.monitors) :]
    cut = np.empty(1 + len(multipliers))
    worst_cell = NO_CELL
    worst_place = 0.0
    for step in range(cells):
        cell = (first + step) % cells
        # Most cells pass without the monitors' help, which is far cheaper to show.
        dominant = True
        for a in range(len(attack)):
            dominant &= gershgorin_psi(peaks, attack, a, cell) <= factor * psi[a]
        if dominant:
            continue
        if not work.loaded[cell]:
            _load(work, cell)
        rise = slack
        place = _violation(work, cell, multipliers, factor)
        while place != NO_PLACE:
            worst_sinusoid(work, multipliers, cell, place, cut)
            # Its damage for a price of 1 is the factor that this frequency calls for.
            needed = cut[0]
            if needed > factor or worst_cell == NO_CELL:
                worst_cell = cell
                worst_place = place
            # Where only rounding is in the way, the steps grow until they are past it.
            rise = slack if needed > factor else 2 * rise
            if rise > 1:
                return Scaling(np.inf, NO_CELL, 0.0)
            factor = max(factor, needed, 1e-300) * (1 + rise)
            if not factor < np.inf:
                raise FloatingPointError("the frequency response is out of range")
            place = _violation(work, cell, multipliers, factor)
    return Scaling(factor, worst_cell, worst_place)


@subroutine
def worst_sinusoid(
    work: Workspace, multipliers: Array, cell: int, place: float, cut: Array
) -> Array:
    """Return the amplitudes of `worst_input` at a place in a loaded cell, and fill in its `cut`."""
    table = work.table
    inputs = len(work.attack)
    terms = table.terms[cell]
    reading_basis = bernstein_basis(terms, place)
    damage_basis = bernstein_basis(2 * terms - 1, place)
    transposed_damage = np.zeros((inputs, inputs), np.complex128)
    readings = np.zeros((len(work.monitors), inputs), np.complex128)
    for a in range(inputs):
        for b in range(inputs):
            packed = 0.0
            for k in range(len(damage_basis)):
                packed += damage_basis[k] * work.forms[cell, 0, a * inputs + b, k]
            transposed_damage[a, b] += complex(packed, -packed) / 2
            transposed_damage[b, a] += complex(packed, packed) / 2
        for m in range(len(work.monitors)):
            start = _reading_start(table, cell, work.monitors[m], work.attack[a])
            for k in range(terms):
                readings[m, a] += reading_basis[k] * table.readings[start + k]
    return worst_input(transposed_damage, readings, multipliers, cut)


@subroutine
def bernstein_basis(terms: int, place: float) -> Array:
    """Evaluate the Bernstein polynomials of degree `terms - 1` at a place from 0 to 1.

    Examples
    --------
    >>> bernstein_basis(3, 0.5)
    array([0.25, 0.5 , 0.25])
    """
    values = np.empty(terms)
    power = 1.0
    for k in range(terms):
        values[k] = _BINOMIAL[terms - 1, k] * power
        power *= place
    power = 1.0
    for k in range(terms - 1, -1, -1):
        values[k] *= power
        power *= 1 - place
    return values


@subroutine
def _reading_start(table: Table, cell: int, row: int, column: int) -> int:
    """Return where `table.reading_block(cell)[row, column]` begins in `table.readings`."""
    return table.reading_starts[cell] + (row * len(table.errors) + column) * table.terms[cell]


@vectorised
def _load(work: Workspace, cell: int) -> None:
    """Fill in a cell's forms: copy H from the table, and multiply out each `g_mᴴ g_m`."""
    table = work.table
    attack = work.attack
    forms = work.forms[cell]
    inputs = len(attack)
    terms = table.terms[cell]
    product_terms = 2 * terms - 1
    for a in range(inputs):
        for b in range(inputs):
            pair = attack[a] * len(table.errors) + attack[b]
            start = table.damage_starts[cell] + pair * product_terms
            for k in range(product_terms):
                forms[0, a * inputs + b, k] = table.damage[start + k]

    real = np.empty((inputs, terms))
    imaginary = np.empty((inputs, terms))
    for m in range(len(work.monitors)):
        for a in range(inputs):
            start = _reading_start(table, cell, work.monitors[m], attack[a])
            for k in range(terms):
                real[a, k] = _BINOMIAL[terms - 1, k] * table.readings[start + k].real
                imaginary[a, k] = _BINOMIAL[terms - 1, k] * table.readings[start + k].imag
        _multiply(real, imaginary, forms[1 + m])
    work.loaded[cell] = True


@subroutine
def _multiply(real: Array, imaginary: Array, form: Array) -> None:
    """Write the packed `gᴴ g` into `form`, from g's coefficients times their binomials.

    With those weights, a product of Bernstein polynomials is a convolution.
    """
    inputs, terms = real.shape
    product_terms = 2 * terms - 1
    for a in range(inputs):
        for b in range(inputs):
            entry = form[a * inputs + b]
            for k in range(product_terms):
                entry[k] = 0.0
            # Unsigned indices spare the test for a negative one, so that the loop vectorises.
            for i in range(np.uint64(terms)):
                difference = real[a, i] - imaginary[a, i]
                total = real[a, i] + imaginary[a, i]
                for j in range(np.uint64(terms)):
                    entry[i + j] += difference * real[b, j] + total * imaginary[b, j]
            for k in range(product_terms):
                entry[k] /= _BINOMIAL[product_terms - 1, k]


@vectorised
def _violation(work: Workspace, cell: int, multipliers: Array, factor: float) -> float:
    """Find a place in the cell where Φ of `factor * multipliers` is not positive definite.

    Returns `NO_PLACE` if there is none.
    """
    pieces = work.pieces
    starts = work.starts
    widths = work.widths
    ldl = work.ldl
    last = 2 * work.table.terms[cell] - 2
    _assemble(work.forms[cell], multipliers, factor, last, pieces)
    # The first and the last coefficient are the values at the two ends.
    if not _is_positive(pieces, 0, 0, ldl):
        return 0.0
    if not _is_positive(pieces, 0, last, ldl):
        return 1.0
    top = 0
    starts[top] = 0.0
    widths[top] = 1.0
    while top >= 0:
        k = 1
        while k < last and _is_positive(pieces, top, k, ldl):
            k += 1
        if k >= last:
            top -= 1
            continue
        _halve(pieces, top, last)
        start = starts[top]
        half = widths[top] / 2
        if half < 0.5**MOST_HALVINGS or not _is_positive(pieces, top, 0, ldl):
            return start + half
        starts[top] = start + half
        widths[top] = half
        top += 1
        starts[top] = start
        widths[top] = half
    return NO_PLACE


@subroutine
def _assemble(forms: Array, multipliers: Array, factor: float, last: int, pieces: Array) -> None:
    """Write the coefficients 0 to `last` of Φ on a whole cell at the bottom of the stack."""
    monitors = len(forms) - 1
    inputs = len(multipliers) - monitors
    for entry in range(inputs * inputs):
        on_diagonal = entry % (inputs + 1) == 0
        psi = multipliers[monitors + entry // inputs] if on_diagonal else 0.0
        for k in range(last + 1):
            price = psi
            for m in range(monitors):
                price += multipliers[m] * forms[1 + m, entry, k]
            pieces[0, k, entry] = factor * price - forms[0, entry, k]


@subroutine
def _halve(pieces: Array, top: int, last: int) -> None:
    """Split the top piece by de Casteljau's algorithm, and stack the left half on the right."""
    entries = pieces.shape[2]
    for level in range(last + 1):
        for entry in range(entries):
            pieces[top + 1, level, entry] = pieces[top, 0, entry]
        for k in range(last - level):
            for entry in range(entries):
                pieces[top, k, entry] = (pieces[top, k, entry] + pieces[top, k + 1, entry]) / 2


@kernel
def _is_positive(pieces: Array, top: int, k: int, ldl: Array) -> bool:
    """Whether the packed matrix `pieces[top, k]` is positive definite, by its LDLᴴ factors.

    `ldl` takes `L D` below its diagonal, and `D⁻¹` on it.
    """
    size = len(ldl)
    for a in range(size):
        pivot = pieces[top, k, a * size + a]
        for b in range(a):
            below = pieces[top, k, a * size + b]
            above = pieces[top, k, b * size + a]
            value = complex(below + above, below - above) / 2
            for c in range(b):
                value -= ldl[a, c] * ldl[b, c].conjugate() * ldl[c, c].real
            ldl[a, b] = value
            pivot -= (value.real**2 + value.imag**2) * ldl[b, b].real
        if not pivot > 0:
            return False
        ldl[a, a] = 1 / pivot
    return True

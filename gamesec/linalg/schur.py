"""The real Schur form of a small matrix, by Francis's double-shift QR algorithm.

At the orders met here (20 to 100) LAPACK runs unblocked, scalar code, and took most of the
evaluator's time. These loops vectorise. Every array is the transpose of the matrix that it
stands for, as in `lapack`, so that columns are contiguous.
"""

import math

import numpy as np

from gamesec.linalg import lapack
from gamesec.runtime.compiled import kernel, vectorised

Array = np.ndarray

EPSILON = float(np.finfo(float).eps)
# Above this order LAPACK's blocked, multishift code is the faster.
LARGE = 200


@kernel
def schur(form: Array, vectors: Array, parts: Array, wanted: bool) -> bool:
    """What `lapack.schur` does."""
    n = len(form)
    if n <= LARGE:
        original = form.copy()
        _hessenberg(form, vectors, wanted)
        if _iterate(form, vectors, parts, wanted):
            return True
        for i in range(n):
            for j in range(n):
                form[i, j] = original[i, j]
    return lapack.schur(form, vectors, parts, wanted)


@vectorised
def _hessenberg(h: Array, z: Array, wanted: bool) -> None:
    n = len(h)
    v, w = np.zeros(n), np.empty(n)
    for i in range(n):
        for j in range(n):
            z[i, j] = 1.0 if i == j else 0.0
    for k in range(n - 2):
        v[k] = tail = 0.0
        for i in range(k + 2, n):
            tail += h[k, i] ** 2
        if tail == 0:
            continue
        norm = math.copysign(math.sqrt(tail + h[k, k + 1] ** 2), h[k, k + 1])
        for i in range(k + 1, n):
            v[i], h[k, i] = h[k, i], 0.0
        v[k + 1] += norm
        h[k, k + 1], factor = -norm, 1 / (norm * v[k + 1])
        for j in range(k + 1, n):
            inner = 0.0
            for i in range(n):
                inner += v[i] * h[j, i]
            inner *= factor
            for i in range(n):
                h[j, i] -= inner * v[i]
        for side in range(1 + wanted):
            a = z if side else h
            for i in range(n):
                w[i] = 0.0
            for j in range(k + 1, n):
                share = v[j]
                for i in range(n):
                    w[i] += share * a[j, i]
            for j in range(k + 1, n):
                share = factor * v[j]
                for i in range(n):
                    a[j, i] -= share * w[i]


@kernel
def _negligible(h: Array, k: int) -> bool:
    """Ahues and Tisseur's test of a subdiagonal entry, which keeps small eigenvalues accurate."""
    below, above = abs(h[k - 1, k]), abs(h[k, k - 1])
    nearby = abs(h[k - 1, k - 1]) + abs(h[k, k])
    if below > EPSILON * (nearby if nearby else above):
        return False
    return below * above <= EPSILON * abs(h[k, k]) * abs(h[k - 1, k - 1] - h[k, k]) + 1e-300


@kernel
def _iterate(h: Array, z: Array, parts: Array, wanted: bool) -> bool:
    n = len(h)
    high, tries, block = n - 1, 0, np.empty(10)
    while high >= 0:
        low = high
        while low > 0 and not _negligible(h, low):
            low -= 1
        if low > 0:
            h[low - 1, low] = 0.0
        if low == high:
            parts[0, high], parts[1, high] = h[high, high], 0.0
        elif low == high - 1:
            block[0], block[1] = h[low, low], h[high, low]
            block[2], block[3] = h[low, high], h[high, high]
            lapack.standardise(block)
            cosine, sine = block[8], block[9]
            for i in range(n if wanted else 0):
                left, right = h[i, low], h[i, high]
                h[i, low], h[i, high] = cosine * left + sine * right, cosine * right - sine * left
            for a in (h, z):
                for i in range(n if wanted else 0):
                    left, right = a[low, i], a[high, i]
                    a[low, i], a[high, i] = (
                        cosine * left + sine * right,
                        cosine * right - sine * left,
                    )
            h[low, low], h[high, low] = block[0], block[1]
            h[low, high], h[high, high] = block[2], block[3]
            for k in range(2):
                parts[0, low + k], parts[1, low + k] = block[4 + 2 * k], block[5 + 2 * k]
        else:
            tries += 1
            if tries > 60:
                return False
            _sweep(h, z, low, high, tries, wanted)
            continue
        high, tries = low - 1, 0
    return True


@vectorised
def _sweep(h: Array, z: Array, low: int, high: int, tries: int, wanted: bool) -> None:
    """Chase one bulge down the unreduced block from `low` to `high`."""
    n = len(h)
    a, d = h[high - 1, high - 1], h[high, high]
    real = (a + d) / 2
    spread = ((a - d) / 2) ** 2 + h[high, high - 1] * h[high - 1, high]
    if tries % 10 == 0:
        # An unrelated shift breaks a cycle.
        size = abs(h[high - 1, high]) + abs(h[high - 2, high - 1])
        real, spread = d + 0.75 * size, -0.4375 * size * size
    elif spread > 0:
        real, spread = real + math.copysign(math.sqrt(spread), d - real), 0.0
    x = (h[low, low] - real) ** 2 - spread + h[low + 1, low] * h[low, low + 1]
    y = h[low, low + 1] * (h[low, low] + h[low + 1, low + 1] - 2 * real)
    w = h[low, low + 1] * h[low + 1, low + 2]
    for k in range(low, high):
        three = k + 2 <= high
        if k > low:
            x, y, w = h[k - 1, k], h[k - 1, k + 1], h[k - 1, k + 2] if three else 0.0
        norm = math.copysign(math.sqrt(x * x + y * y + w * w), x)
        if norm == 0:
            continue
        if k > low:
            h[k - 1, k], h[k - 1, k + 1] = -norm, 0.0
            if three:
                h[k - 1, k + 2] = 0.0
        v1, v2, t0 = y / (x + norm), w / (x + norm), (x + norm) / norm
        t1, t2 = t0 * v1, t0 * v2
        # Unsigned indices spare the check for negative ones, which would stop vectorisation. For
        # the last, two-row reflection, the third row is written back as it was.
        k0, k1 = np.uint64(k), np.uint64(k + 1)
        k2 = np.uint64(k + 2 if three else k - 1)
        for j in range(k0, np.uint64(n if wanted else high + 1)):
            inner = h[j, k0] + v1 * h[j, k1] + v2 * h[j, k2]
            h[j, k0] -= inner * t0
            h[j, k1] -= inner * t1
            h[j, k2] -= inner * t2
        for i in range(np.uint64(min(k + 4, high + 1))):
            inner = h[k0, i] + v1 * h[k1, i] + v2 * h[k2, i]
            h[k0, i] -= inner * t0
            h[k1, i] -= inner * t1
            h[k2, i] -= inner * t2
        for i in range(np.uint64(n if wanted else 0)):
            inner = z[k0, i] + v1 * z[k1, i] + v2 * z[k2, i]
            z[k0, i] -= inner * t0
            z[k1, i] -= inner * t1
            z[k2, i] -= inner * t2

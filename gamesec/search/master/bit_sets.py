"""Sets of small integers as arrays of 64-bit words, for kernels."""

import numpy as np

from gamesec.runtime.compiled import kernel, subroutine

Array = np.ndarray

# The bits that are used in each word, which leaves the sign bit alone.
WORD = 63


@kernel
def bit_sets(flags: Array) -> Array:
    """Turn each row of a boolean matrix into the set of its true columns."""
    sets = np.zeros((len(flags), flags.shape[1] // WORD + 1), np.int64)
    for row in range(len(flags)):
        for member in range(flags.shape[1]):
            sets[row, member // WORD] |= np.int64(flags[row, member]) << (member % WORD)
    return sets


@subroutine
def contains(bits: Array, member: int) -> bool:
    """Say whether the set holds `member`."""
    return (bits[member // WORD] >> (member % WORD)) & 1 == 1


@subroutine
def insert(bits: Array, member: int) -> None:
    """Add `member` to the set."""
    bits[member // WORD] |= 1 << (member % WORD)


@subroutine
def remove(bits: Array, member: int) -> None:
    """Take `member` out of the set."""
    bits[member // WORD] &= ~(1 << (member % WORD))


@subroutine
def count_bits(word: int) -> int:
    """Count the members in one word. LLVM turns this loop into one instruction."""
    count = 0
    while word:
        word &= word - 1
        count += 1
    return count


@kernel
def without_earlier_subset(sets: Array) -> Array:
    """Mark the sets that contain none of those before them."""
    words = sets.shape[1]
    marked = np.ones(len(sets), np.bool_)
    earlier = np.empty(len(sets), np.int64)
    count = 0
    for i in range(len(sets)):
        for j in earlier[:count]:
            word = 0
            while word < words and not sets[j, word] & ~sets[i, word]:
                word += 1
            if word == words:
                marked[i] = False
                break
        if marked[i]:
            earlier[count] = i
            count += 1
    return marked

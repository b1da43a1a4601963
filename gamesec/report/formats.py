"""How a page writes numbers and lists. Each function is also a filter in the templates."""

from collections.abc import Hashable, Sequence


def number(value: float) -> str:
    """Write a computed value to four digits, with no exponent where people would not write one.

    Examples
    --------
    >>> number(5), number(12345.6), number(2e9), number(0)
    ('5.000', '12,346', '2.000e+09', '0')
    """
    if value == 0:
        return "0"
    # From 999.95 on, four digits round to 1000 or more.
    return f"{value:,.0f}" if 999.95 <= abs(value) < 1e9 else f"{value:#.4g}"


def megawatts(power: float) -> str:
    """Write a power to three digits, or to the nearest MW if it is large.

    Examples
    --------
    >>> megawatts(2.345), megawatts(-1862.4)
    ('2.35 MW', '-1,862 MW')
    """
    return f"{power:,.0f} MW" if abs(power) >= 999.5 else f"{power:.3g} MW"


def percent(share: float) -> str:
    """Write a share as a percentage, which reads "0.0%" only if the share is 0."""
    return f"{share:.1%}" if share >= 0.001 or share == 0 else "under 0.1%"


def setting(value: float) -> str:
    """Write a value that the user chose, without trailing zeros."""
    return f"{value:g}"


def spread(values: Sequence[float]) -> str:
    """Write the range of the values that the user chose, as "0.1 to 2", or "2" if all are alike."""
    low = setting(min(values))
    high = setting(max(values))
    return low if low == high else f"{low} to {high}"


def counted(count: int, noun: str) -> str:
    """Write a count with a noun whose plural ends in s, as in "1 set" and "1,200 sets"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def listed(labels: Sequence[Hashable], most: int = 30) -> str:
    """Write the labels as a list in a sentence. Those after the first `most` are only counted.

    Examples
    --------
    >>> listed("abc"), listed("abcde", most=2), listed([])
    ('a, b and c', 'a, b and 3 more', 'none')
    """
    names = [str(label) for label in labels[:most]]
    if len(labels) > most:
        names.append(f"{len(labels) - most:,} more")
    if not names:
        return "none"
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last

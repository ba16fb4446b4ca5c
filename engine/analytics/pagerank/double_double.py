"""Double-double arithmetic: a number is a float, and a *low* part that rounding took from it.

The error-free sum is Knuth's, and the product Dekker's. Neither survives `fastmath`.
"""

from ...jit import inline

_SPLITTER = 2.0**27 + 1


@inline
def two_sum(a: float, b: float) -> tuple[float, float]:
    """The rounded sum, and exactly what it lacks."""
    total = a + b
    from_b = total - a
    return total, (a - (total - from_b)) + (b - from_b)


@inline
def _split(a: float) -> tuple[float, float]:
    scaled = _SPLITTER * a
    high = scaled - (scaled - a)
    return high, a - high


@inline
def two_product(a: float, b: float) -> tuple[float, float]:
    """The rounded product, and exactly what it lacks."""
    product, (a_high, a_low), (b_high, b_low) = a * b, _split(a), _split(b)
    return product, a_high * b_high - product + a_high * b_low + a_low * b_high + a_low * b_low


@inline
def plus(high: float, low: float, amount: float) -> tuple[float, float, float]:
    """The sum's two parts, and the size of the only result that was rounded on the way."""
    high, lost = two_sum(high, amount)
    rounded = low + lost
    high, low = two_sum(high, rounded)
    return high, low, abs(rounded)


@inline
def scaled(high: float, low: float, factor: float, divisor: float) -> tuple[float, float]:
    """The number times `factor` over `divisor`, with a relative error below 2**-101."""
    product, lost = two_product(high, factor)
    quotient = product / divisor
    back, back_lost = two_product(quotient, divisor)
    return quotient, (product - back - back_lost + (lost + low * factor)) / divisor

"""Numbers with as many digits as their uncertainty warrants."""

import math

MOST_DIGITS = 10
EXACT_DIGITS = 7
"""Of a number on which all runs agree."""
USUAL_DIGITS = 4
"""Of a number that has no interval."""
LEAST_DIGITS = 3
PLAIN_EXPONENTS = range(-4, 9)
"""Outside these powers of ten, a number is written with an exponent."""
MISSING = "-"


def rounded(value: float, half_width: float = math.nan) -> str:
    """A value that a run had: whole, or to the place of the half width's second digit, but with three at least."""
    if math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if not 0 < half_width < math.inf:
        return _without_interval(value, EXACT_DIGITS if half_width == 0 else USUAL_DIGITS)
    place = _last_place(value, half_width)
    if _is_whole(value) or abs(value) < 10.0 ** (place + LEAST_DIGITS - 1):
        return _without_interval(value, LEAST_DIGITS)
    return _scaled([value], place, _scale(max(abs(value), half_width)))


def estimate(mean: float, half_width: float) -> str:
    """Such as "12,300 ± 1,200" or "(1.23 ± 0.42)e-8"."""
    if not (math.isfinite(mean) and 0 < half_width < math.inf):
        return rounded(mean, half_width)
    place = _last_place(mean, half_width)
    if round(half_width, -place) == 0:
        return _without_interval(mean, EXACT_DIGITS)
    return _scaled([mean, half_width], place, _scale(max(abs(mean), half_width)))


def p_value(p: float) -> str:
    if math.isnan(p):
        return MISSING
    return "< 0.001" if p < 0.001 else f"{p:.4g}" if round(p, 3) == 0.05 else f"{p:.2g}"


def percent(share: float) -> str:
    """Never 0% or 100% unless it is so."""
    if math.isnan(share):
        return MISSING
    if 0 < share < 0.001:
        return "< 0.1%"
    if 0.999 < share < 1:
        return "> 99.9%"
    return f"{share:.1%}" if 0 < share < 0.0995 or 0.99 < share < 1 else f"{share:.0%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _is_whole(value: float) -> bool:
    """Every huge float is, but not exactly so."""
    return value == round(value) and abs(value) < 1e18


def _exponent(value: float) -> int:
    return math.floor(math.log10(abs(value)))


def _scale(value: float) -> int:
    return 0 if _exponent(value) in PLAIN_EXPONENTS else _exponent(value)


def _last_place(value: float, half_width: float) -> int:
    place = _exponent(float(f"{half_width:.1e}")) - 1
    return max(place, _exponent(value) + 1 - MOST_DIGITS) if value else place


def _without_interval(value: float, digits: int) -> str:
    if _is_whole(value):
        return f"{round(value):,}"
    if _scale(value):
        mantissa, _, exponent = f"{value:.{digits - 1}e}".partition("e")
        return f"{float(mantissa):.{digits}g}e{int(exponent)}"
    return f"{value:,.0f}" if abs(value) >= 10**digits - 0.5 else f"{value:,.{digits}g}"


def _scaled(values: list[float], place: int, scale: int) -> str:
    """The values, rounded to a power of ten, in units of another."""
    mantissas = (round(_shifted(value, -scale), scale - place) + 0.0 for value in values)  # No minus before a zero.
    text = " ± ".join(f"{mantissa:,.{max(scale - place, 0)}f}" for mantissa in mantissas)
    if scale == 0:
        return text
    return f"({text})e{scale}" if len(values) > 1 else f"{text}e{scale}"


def _shifted(value: float, places: int) -> float:
    """Through text, since a power of ten may overflow where the product does not."""
    mantissa, _, exponent = f"{value:.17e}".partition("e")
    return float(f"{mantissa}e{int(exponent) + places}")

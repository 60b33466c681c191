"""Numbers as people write them."""

import math

SMALLEST_PVALUE = 1e-300
_PLAIN = 1e-6, 1e12  # beyond these sizes, a power of ten is easier to read


def number_text(value: float, digits: int = 3) -> str:
    """Round to significant digits, as in 2,090 or 0.00125."""
    if math.isinf(value):
        return "infinity" if value > 0 else "-infinity"
    if not _PLAIN[0] <= abs(value) < _PLAIN[1]:
        return f"{value:.{digits}g}"
    rounded = float(f"{value:.{digits}g}")
    decimals = max(digits - 1 - math.floor(math.log10(abs(rounded))), 0)
    text = f"{rounded:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def pvalue_figure(pvalue: float, digits: int = 3) -> str:
    """Write a p-value, or a bound for one so small that it has lost its digits."""
    if pvalue > SMALLEST_PVALUE:
        return f"{pvalue:.{digits}g}"
    return f"< {SMALLEST_PVALUE:g}"


def pvalue_text(pvalue: float) -> str:
    figure = pvalue_figure(pvalue)
    return f"p {figure}" if figure.startswith("<") else f"p = {figure}"

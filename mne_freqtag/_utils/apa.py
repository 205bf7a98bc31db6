"""Numbers written in the style of the American Psychological Association (APA)."""

import math

_SMALLEST_P = 0.001
_MAX_DECIMALS = 8


def format_p(p: float, *, floor: float | None = None, alpha: float = 0.05) -> str:
    """Write a p-value, as in "p = .031" or "p < .001".

    ``floor`` is the smallest p that the test could give, as with permutations. A p at
    that floor is only an upper bound, so it is rounded up and written with "≤". A p
    gets more than three decimals if rounding would carry it across ``alpha``.
    """
    p = float(p)
    if math.isnan(p):
        return "no p-value"
    if p < _SMALLEST_P <= alpha:
        return "p < .001"
    if p > 1 - _SMALLEST_P:
        return "p > .999"
    at_floor = floor is not None and p <= floor * (1 + 1e-9)
    for decimals in range(3, _MAX_DECIMALS + 1):
        scale = 10**decimals
        shown = (math.ceil(p * scale - 1e-6) if at_floor else round(p * scale)) / scale
        if shown and (shown <= alpha) == (p <= alpha):
            break
    sign = "≤" if at_floor else "=" if shown else "<"
    return f"p {sign} {format_bounded(shown or 1 / scale, decimals)}"


def format_bounded(number: float, decimals: int = 2) -> str:
    """Write a number that cannot exceed 1, such as r, without its leading zero."""
    text = format_fixed(number, decimals)
    return text.replace("0.", ".", 1) if text.lstrip("-").startswith("0.") else text


def format_fixed(number: float, decimals: int = 2) -> str:
    """Write a number with a fixed count of decimals, and never as "-0.00"."""
    number = float(number)
    if not math.isfinite(number):
        return "NaN" if math.isnan(number) else "∞" if number > 0 else "-∞"
    if abs(number) >= 1e7:
        return f"{number:.2e}"
    return f"{round(number, decimals) + 0.0:.{decimals}f}"


def format_df(df: float) -> str:
    """Write degrees of freedom, with two decimals unless they are a whole number."""
    return format_fixed(df).removesuffix(".00")

"""The level at which a rising response extrapolates to zero, in one sweep."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array


class Crossing(NamedTuple):
    """Where a line meets zero, or the reason why there is no line."""

    reason: str = ""
    level: float = np.nan
    low: float = np.nan
    high: float = np.nan
    slope: float = np.nan
    steps: slice = slice(0)


class _Line(NamedTuple):
    mean_x: float
    mean_y: float
    slope: float
    # Sums of squares: of x about its mean, and of the residuals.
    spread: float
    misfit: float


def extrapolate(
    x: Array, y: Array, responds: Array, alpha: float, ci: float
) -> Crossing:
    """Extrapolate the amplitudes ``y`` along rising ``x``, from weak to strong."""
    length = shortest_run(len(x), alpha)
    edges = np.flatnonzero(np.diff(responds, prepend=False, append=False))
    runs = [(a, b) for a, b in edges.reshape(-1, 2) if b - a >= length]
    if not runs:
        return Crossing(f"no {length} steps in a row respond")
    peaks = [(start, start + int(np.argmax(y[start:stop]))) for start, stop in runs]
    start, peak = next(((a, b) for a, b in peaks if b > a), (0, 0))
    # A response that saturates would flatten the line. So a ramp with a flat top is
    # fitted with its knee at each step in turn, and the line ends at the best knee.
    rise = slice(start, peak + 1)
    misfits = [_fit(np.minimum(x[rise], knee), y[rise]).misfit for knee in x[rise][1:]]
    stop = start + 2 + int(np.argmin(misfits)) if misfits else 0
    if not stop or (line := _fit(x[start:stop], y[start:stop])).slope <= 0:
        return Crossing("the amplitude does not rise")
    # The weakest significant step is probably too high, since its noise helped to make
    # it significant. Adding the weaker steps offsets that bias, but steps beyond the
    # line's zero hold only noise.
    while start and y[start - 1] < y[start] and x[start - 1] > _zero(line):
        start -= 1
        line = _fit(x[start:stop], y[start:stop])
    if line.slope <= 0 or _zero(line) < x[0] - np.ptp(x) / 2:
        return Crossing("the line meets zero far outside the sweep")
    low, high = _fieller(line, stop - start, y[:start][~responds[:start]], ci)
    return Crossing("", _zero(line), low, high, line.slope, slice(start, stop))


def shortest_run(n_steps: int, alpha: float) -> int:
    """Find the shortest run of responses whose chance in noise is at most alpha."""
    length = 2
    while (n_steps - length + 1) * alpha ** (length - 1) > 1 + 1e-9:
        length += 1
    return length


def _fit(x: Array, y: Array) -> _Line:
    dx, dy = x - x.mean(), y - y.mean()
    slope = dx @ dy / (dx @ dx)
    return _Line(x.mean(), y.mean(), slope, dx @ dx, np.sum((dy - slope * dx) ** 2))


def _zero(line: _Line) -> float:
    return line.mean_x - line.mean_y / line.slope


def _fieller(line: _Line, count: int, misses: Array, ci: float) -> tuple[float, float]:
    """Find where the line's confidence band holds zero.

    A line of two or three steps says little of the noise. The weaker ``misses``, where
    the response should be zero, count as residuals too.
    """
    from scipy.special import stdtrit

    df = count - 2 + len(misses)
    if not df:
        return -np.inf, np.inf
    margin = stdtrit(df, (1 + ci) / 2) ** 2 * (line.misfit + misses @ misses) / df
    clearance = line.slope**2 - margin / line.spread
    if clearance <= 0:
        # The slope could be zero.
        return -np.inf, np.inf
    middle = line.mean_x - line.slope * line.mean_y / clearance
    reach = np.sqrt(margin * (line.mean_y**2 / line.spread + clearance / count))
    return middle - reach / clearance, middle + reach / clearance

"""Tests of phase-locking on complex coefficients, and their confidence regions."""

from typing import NamedTuple

import numpy as np
import scipy.special

from ..arrays import Array

# The fewest observations that each test needs.
MIN_OBSERVATIONS = {"t2circ": 2, "hotelling": 3, "msc": 2, "rayleigh": 2}

# The numbers of tests and of coefficients in one block, which fits the CPU's cache.
_BLOCK_TESTS, _BLOCK_COEFS = 2**13, 2**15


class _Moments(NamedTuple):
    """What the tests need to know of each sample of points x + iy."""

    n: Array
    # The mean, and the sum of squared distances from it.
    x: Array
    y: Array
    scatter: Array
    # The scatter's shape: the sums of dx² - dy² and of 2 dx dy about the mean.
    stretch: Array
    shear: Array
    # The number and the sum of the unit phasors. A coefficient of zero has no phasor.
    n_phases: Array
    cos: Array
    sin: Array


def phase_statistics(coefs: Array, method: str) -> dict[str, Array]:
    """Test each column of ``(observation, test)``, leaving NaN and infinity out.

    The results are NaN where too few observations remain.
    """
    n_tests = coefs.shape[1]
    with np.errstate(all="ignore"):
        for first in range(0, max(n_tests, 1), _BLOCK_TESTS):
            part = slice(first, first + _BLOCK_TESTS)
            found = _describe(coefs[:, part], method)
            if not first:
                # One large allocation is quicker to fill than many small ones.
                table = np.empty((len(found), n_tests))
                results = dict(zip(found, table, strict=True))
                results["n"] = results["n"].view(np.int64)
            for name, values in found.items():
                results[name][part] = values
    return results


def _blocks(n_observations: int, n_tests: int) -> list[slice]:
    width = max(_BLOCK_COEFS // n_observations, 128)
    return [slice(first, first + width) for first in range(0, n_tests, width)]


def _moments(coefs: Array) -> _Moments:
    """Take the moments in one pass, and in two where one would lose digits."""
    n, n_tests = coefs.shape
    table = np.empty((len(_Moments._fields), n_tests))
    m = _Moments(*table)
    ones, power = np.ones(n), np.empty(n_tests)
    sums, squares = np.empty((2, n_tests), complex)
    for part in _blocks(n, n_tests):
        block = coefs[:, part]
        if block.dtype != complex or block.strides[1] != block.itemsize:
            block = np.ascontiguousarray(block, complex)
        np.matmul(ones, block.view(float), out=sums[part].view(float))
        np.matmul(ones, np.square(block).view(float), out=squares[part].view(float))
        size = np.abs(block)
        np.einsum("ij,ij->j", size, size, out=power[part])
        np.divide(1, size, out=size)
        np.einsum("ij,ij->j", block.real, size, out=m.cos[part])
        np.einsum("ij,ij->j", block.imag, size, out=m.sin[part])
    m.n[:] = m.n_phases[:] = n
    np.divide(sums.real, n, out=m.x)
    np.divide(sums.imag, n, out=m.y)
    np.subtract(power, n * (m.x**2 + m.y**2), out=m.scatter)
    squares -= sums**2 / n
    m.stretch[:], m.shear[:] = squares.real, squares.imag
    # Subtracting the mean afterwards loses digits if it is far above the scatter.
    exact = (m.scatter > 0.1 * power) & np.isfinite(m.cos + m.sin)
    inexact = np.flatnonzero(~exact)
    for part in _blocks(n, len(inexact)):
        some = inexact[part]
        table[:, some] = _careful_moments(coefs[:, some].astype(complex, copy=False))
    return m


def _careful_moments(coefs: Array) -> _Moments:
    present = np.isfinite(coefs)
    n = present.sum(axis=0)
    coefs = np.where(present, coefs, 0)
    mean = coefs.sum(axis=0) / n
    scatter = np.sum(np.abs(coefs - mean) ** 2, axis=0, where=present)
    squares = np.sum((coefs - mean) ** 2, axis=0, where=present)
    phasor = unit_phasors(coefs).sum(axis=0)
    n_phases = np.count_nonzero(coefs, axis=0)
    spread = scatter, squares.real, squares.imag
    return _Moments(
        n, mean.real, mean.imag, *spread, n_phases, phasor.real, phasor.imag
    )


def unit_phasors(coefs: Array) -> Array:
    """Scale to a modulus of 1; zeros stay zero."""
    return coefs * (1 / np.where(coefs == 0, 1, np.abs(coefs)))


def _describe(coefs: Array, method: str) -> dict[str, Array]:
    m = _moments(coefs)
    n, n_phases = (np.where(count < 2, np.nan, count) for count in (m.n, m.n_phases))
    power = m.x**2 + m.y**2
    locked = n * power
    coherence = locked / (locked + m.scatter)
    rayleigh_z = np.minimum((m.cos**2 + m.sin**2) / n_phases, n_phases)
    if method == "rayleigh":
        test = {"statistic": rayleigh_z, "p_value": rayleigh_p(rayleigh_z, n_phases)}
    elif method == "hotelling":
        test = _hotelling(coefs, m)
    else:
        odds = locked / m.scatter
        test = {"statistic": coherence, "p_value": _f2_p(odds, 2 * n - 2)}
        if method == "t2circ":
            f_value = (n - 1) * odds
            test |= {"statistic": f_value / n, "f_value": f_value}
    amplitude, phase = np.sqrt(power), np.arctan2(m.y, m.x)
    return {
        **test,
        "n": m.n_phases if method == "rayleigh" else m.n,
        "amplitude": amplitude,
        "phase": phase,
        "itc": np.sqrt(rayleigh_z / n_phases),
        "ppc": (rayleigh_z - 1) / (n_phases - 1),
        "coherence": coherence,
        **_intervals(m, amplitude, phase),
    }


def _intervals(m: _Moments, amplitude: Array, phase: Array) -> dict[str, Array]:
    """Get 95% intervals for the mean's amplitude and, by Fieller (1954), its phase."""
    counts = np.arange(m.n.min(initial=2), m.n.max(initial=2) + 1)
    factors = scipy.special.stdtrit(counts - 1, 0.975) ** 2 / (counts * (counts - 1))
    half_factor = factors[(m.n - counts[0]).astype(int)] / 2
    # Turn the scatter so that the mean lies on the real axis. Along and across are
    # then t² times the variances of the mean, and mixed is t² times their covariance.
    power = amplitude**2
    cos = np.where(power > 0, (m.x**2 - m.y**2) / power, 1)
    sin = np.where(power > 0, 2 * m.x * m.y / power, 0)
    stretch = m.stretch * cos + m.shear * sin
    along = half_factor * np.maximum(m.scatter + stretch, 0)
    across = half_factor * np.maximum(m.scatter - stretch, 0)
    mixed = half_factor * (m.shear * cos - m.stretch * sin)
    margin, clearance = np.sqrt(along), power - along
    reach = np.sqrt(np.abs(mixed**2 + clearance * across))
    # If the amplitude could be zero, any phase is possible.
    below = np.where(clearance <= 0, np.pi, np.arctan((reach + mixed) / clearance))
    above = np.where(clearance <= 0, np.pi, np.arctan((reach - mixed) / clearance))
    return {
        "amplitude_ci_low": np.maximum(amplitude - margin, 0),
        "amplitude_ci_high": amplitude + margin,
        "phase_ci_low": phase - below,
        "phase_ci_high": phase + above,
    }


def _f2_p(odds: Array, df: Array) -> Array:
    """Get the upper tail of F(2, df) at ``odds * df / 2``."""
    return np.exp(-0.5 * df * np.log1p(odds))


def _hotelling(coefs: Array, m: _Moments) -> dict[str, Array]:
    xx, yy, xy = products = np.empty((3, coefs.shape[1]))
    for part in _blocks(*coefs.shape):
        residuals = coefs[:, part] - (m.x[part] + 1j * m.y[part])
        residuals[~np.isfinite(residuals)] = 0
        x, y = residuals.real, residuals.imag
        pairs = ((x, x), (y, y), (x, y))
        products[:, part] = [np.einsum("ij,ij->j", *pair) for pair in pairs]
    determinant = xx * yy - xy**2
    # Points on one line have no covariance to invert.
    determinant[(m.n < 3) | (determinant <= 1e-12 * (xx + yy) ** 2)] = np.nan
    odds = m.n * (yy * m.x**2 - 2 * xy * m.x * m.y + xx * m.y**2) / determinant
    return {
        "statistic": (m.n - 1) * odds,
        "p_value": _f2_p(odds, m.n - 2),
        "f_value": odds * (m.n - 2) / 2,
    }


def rayleigh_p(z: Array, n: Array) -> Array:
    """Get p by the small-sample approximation in Zar's Biostatistical Analysis."""
    return np.exp(np.sqrt(1 + 4 * n + 4 * n * (n - z)) - (1 + 2 * n))


def rayleigh_critical(alpha: float, n: Array) -> Array:
    """Get the z at which :func:`rayleigh_p` is ``alpha``."""
    return n - ((1 + 2 * n + np.log(alpha)) ** 2 - 1 - 4 * n) / (4 * n)


def confidence_outline(coefs: Array, method: str, confidence: float) -> Array:
    """Trace the means that ``"t2circ"`` or ``"hotelling"`` would just not reject."""
    n = len(coefs)
    angles = np.linspace(0, 2 * np.pi, 181)
    covariance = np.cov(coefs.real, coefs.imag)
    if method == "t2circ":
        covariance = np.eye(2) * np.trace(covariance) / 2
        limit = 2 * scipy.special.fdtri(2, 2 * n - 2, confidence)
    else:
        limit = 2 * (n - 1) / (n - 2) * scipy.special.fdtri(2, n - 2, confidence)
    variances, directions = np.linalg.eigh(covariance * limit / n)
    radii = np.sqrt(np.maximum(variances, 0))
    x, y = (directions * radii) @ np.stack([np.cos(angles), np.sin(angles)])
    return coefs.mean() + x + 1j * y

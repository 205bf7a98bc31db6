"""Evidence for a common phase that may be inspected after every observation."""

import numpy as np

from ..arrays import Array

# The test is tuned to these SNRs of one observation. A response with an SNR between
# them, or several times larger or smaller, is found nearly as fast.
_EXPECTED_SNRS = (0.004, 0.02, 0.1, 0.5)
# A coefficient that exceeds this multiple of the geometric mean amplitude so far gets a
# weight of 1 / its power. In Gaussian noise that costs about a tenth of the SNR, but a
# burst of noise then does little harm.
_LIMIT = 1.5


def log_evidence(coefs: Array) -> Array:
    """Accumulate the log of the evidence along axis 0; NaN and 0 add nothing.

    Each observation multiplies the evidence by ``1 + tanh(x)``, where ``x`` is how far
    it points along the sum of the earlier ones. If it was as likely to point the
    opposite way, that factor is 1 on average, whatever the size or shape of the noise.
    """
    limited, present = _limit_amplitudes(coefs)
    total, energy, count = (
        _sum_of_earlier(values) for values in (limited, np.abs(limited) ** 2, present)
    )
    agreement = (total.conj() * limited).real
    locked = np.abs(total) ** 2
    mixture = np.full(coefs.shape, -np.inf)
    for snr in _EXPECTED_SNRS:
        # The response is expected to be gain * total; the rest is noise.
        gain = snr / (1 + snr * count)
        noise = np.where(count > 0, energy - gain * locked, 1) / np.maximum(count, 1)
        # This is log(1 + tanh(x)), for x = 2 * gain * agreement / noise.
        steps = np.log(2) - np.logaddexp(0, -4 * gain * agreement / noise)
        mixture = np.logaddexp(mixture, steps.cumsum(axis=0))
    return mixture - np.log(len(_EXPECTED_SNRS))


def has_phase(coefs: Array) -> Array:
    """Flag the coefficients that are finite and not zero."""
    return np.isfinite(coefs) & (coefs != 0)


def _limit_amplitudes(coefs: Array) -> tuple[Array, Array]:
    """Rescale to amplitudes of at most 1, using no later observation."""
    present = has_phase(coefs)
    amplitudes = np.where(present, np.abs(coefs), 1)
    count = np.maximum(present.cumsum(axis=0), 1)
    limit = _LIMIT * np.exp(np.log(amplitudes).cumsum(axis=0) / count)
    size = np.maximum(amplitudes, limit)
    return np.where(present, coefs, 0) / size * (limit / size), present


def _sum_of_earlier(values: Array) -> Array:
    return np.concatenate([0 * values[:1], values[:-1].cumsum(axis=0)])

"""The mean of each metric in noise that is flat across the noise bins."""

# The metrics that do not depend on the size of the noise, and their limits in a
# spectrum that is pooled without end.
CUSTOMARY_LEVELS = {"snr": 1.0, "amplitude_snr": 1.0, "zscore": 0.0}


def customary_level(metric: str) -> float | None:
    """Get the 1 or 0 that papers take for no response, if the metric has one."""
    if metric in ("corrected_amplitude", "corrected_power"):
        return 0.0
    return CUSTOMARY_LEVELS.get(metric)

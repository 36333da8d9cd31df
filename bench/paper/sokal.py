"""Integrated autocorrelation time, as in section 3 of Sokal (1997)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

# A window is at least this many autocorrelation times long.
WINDOW = 10


class Estimate(NamedTuple):
    """With no window that is short beside the chain, `time` is a lower bound."""

    time: float
    error: float
    window: int
    resolved: bool


def autocorrelation_time(trace: NDArray[np.float64], least_window: int = 1) -> Estimate:
    """Sums autocorrelations over the shortest window that is long enough."""
    size = len(trace)
    longest = size // 10
    padded = fft.next_fast_len(size + longest, real=True)
    power = np.abs(fft.rfft(trace - trace.mean(), padded)) ** 2
    covariances = fft.irfft(power, padded)[: longest + 1]
    times = 2 * np.cumsum(covariances / covariances[0]) - 1
    enough = np.arange(longest + 1) >= np.maximum(WINDOW * times, least_window)
    window = int(enough.argmax()) if enough.any() else longest
    time = float(times[window])
    error = time * np.sqrt(2 * (2 * window + 1) / size)
    return Estimate(time, float(error), window, bool(enough.any()))

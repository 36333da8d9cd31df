"""Exact Dirichlet-process mixtures, fitted by a private or remote retrodp-server.

    import retrodp

    fit = retrodp.fit(velocities, seed=1)
    print(fit.summary())
    band = fit.density()
"""

from ._client import Client
from ._connection import Tls
from ._errors import (
    Error,
    FailedPreconditionError,
    FitFailedError,
    FitWarning,
    InvalidArgumentError,
    NotFoundError,
    ResourceExhaustedError,
    UnauthenticatedError,
    UnavailableError,
)
from ._fit import Fit
from ._results import Clustering, Draws, Measure, PriorDraws, Status, Summary
from ._submit import fit, prior

__version__ = "1.0.0"

__all__ = [
    "Client",
    "Clustering",
    "Draws",
    "Error",
    "FailedPreconditionError",
    "Fit",
    "FitFailedError",
    "FitWarning",
    "InvalidArgumentError",
    "Measure",
    "NotFoundError",
    "PriorDraws",
    "ResourceExhaustedError",
    "Status",
    "Summary",
    "Tls",
    "UnauthenticatedError",
    "UnavailableError",
    "fit",
    "prior",
]

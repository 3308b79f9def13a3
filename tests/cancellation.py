"""A table of decodings that the package does not know: successive cancellation for two users."""

from dataclasses import replace

import numpy as np

from coopris.model.signals.decodings import Decodings


def with_cancellation(problem):
    """User 1 decodes user 0's streams and removes them. User 0 takes user 1's for noise."""
    table = Decodings(
        receiver=np.array([0, 1, 1]),
        wanted=np.array([0, 1, 0]),
        disturbing=np.array([[False, True], [False, False], [False, True]]),
    )
    return replace(problem, decodings=table)

"""The weighted MMSE precoder, the usual baseline."""

from coopris.solvers.scope import OTHER_STREAMS, QUESTIONS, Feature, Scope, Tunes

_NETWORKS = (
    frozenset(Feature) - QUESTIONS - OTHER_STREAMS - {Feature.AMPLIFIER, Feature.HELD_AMPLIFIER}
)
SCOPE = Scope(
    _NETWORKS,
    _NETWORKS - {Feature.JOINT_TRANSMISSION},
    needs_derivatives=False,
    counts_error=True,
    tunes=Tunes.NOTHING,
    label="WMMSE",
)

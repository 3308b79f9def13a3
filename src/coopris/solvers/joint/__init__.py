"""Our central method."""

from coopris.solvers.scope import OTHER_STREAMS, QUESTIONS, Feature, Scope

SCOPE = Scope(
    takes=frozenset(Feature),
    takes_without_cooperation=frozenset(Feature)
    - QUESTIONS
    - OTHER_STREAMS
    - {Feature.AMPLIFIER, Feature.HELD_AMPLIFIER}
    - {Feature.SHARED_SURFACES, Feature.JOINT_TRANSMISSION},
    options=("starts", "anneal_rounds", "cycle_tolerance", "seed"),
    counts_error=True,
)

"""Our distributed method: stations that search on their own between few broadcasts."""

from coopris.solvers.scope import Feature, Scope

_BACKHAUL = "price_delay", "price_loss", "price_step_db"
_TAKES = frozenset({Feature.OTHER_SURFACE, Feature.AMPLIFIER, Feature.SEVERAL_ANTENNAS})
SCOPE = Scope(_TAKES, _TAKES, options=("anneal_rounds", "seed", "round_tolerance", *_BACKHAUL))

"""The paper's method."""

from coopris.solvers.scope import Scope

_STEP = "first_step", "step_decay", "step_safeguard"
SCOPE = Scope(options=("tau", "capacitance_unit_f", *_STEP, "switch_safeguard"), label="SCA")

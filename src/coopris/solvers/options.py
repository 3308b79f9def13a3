"""The options of the built-in methods."""

from typing import Literal

from coopris.schema import Settings, key, number

Precision = Literal["single", "double"]
_ELEMENTS_IN_ALL_STARTS, _MOST_STARTS = 48, 16


class Options(Settings):
    """Options of the built-in methods; each ignores the others' keys."""

    max_iterations: int | None = number(
        None,
        "The iteration limit of one search. By default 500 for `sca` and `ao`, 50 moves for "
        "`distributed`, 2000 for `wmmse` and 50000 for `joint`",
        "",
        1,
        1e6,
    )
    tolerance: float = number(
        1e-5,
        "`sca`, `wmmse`, `ao`: stop once the sum rate changes by less than this share",
        "",
        0,
        1,
    )
    patience: int = number(10, "Iterations over which that change is measured", "", 1, 1e6)
    precision: Precision = key(
        "single", "Precision of the surface paths inside the search", allowed="single or double"
    )
    tau: float = number(0.8, "`sca`: the proximal weight τ", "", 1e-9, 1e9)
    capacitance_unit_f: float = number(
        1e-12, "`sca`: the unit in which the proximal term measures capacitances", "F", 1e-18, 1
    )
    first_step: float = number(1.0, "`sca`: the first step α", "", 1e-9, 1)
    step_decay: float = number(0.01, "`sca`: ε in α ← α(1 − εα)", "", 0, 0.99)
    step_safeguard: bool = key(True, "`sca`: halve a step that would lower the sum rate")
    switch_safeguard: bool = key(True, "`sca`: refuse a permutation that does not raise the rate")
    starts: int | None = number(
        None,
        "`joint`: how many whole searches to make; the best wins. By default 1, or up to 16 for a "
        "small surface with `element.bits`",
        "",
        1,
        1e4,
    )
    anneal_rounds: int = number(
        68,
        "Steps of annealing in each search of `joint`. A move of `distributed` takes a seventh",
        "",
        0,
        1e6,
    )
    cycle_tolerance: float = number(
        1e-4, "`joint`: stop once a cycle of local moves gains less than this share", "", 0, 1
    )
    seed: int = number(
        0,
        "Seed of a method's random choices, and of surfaces that are held at random",
        "",
        0,
        2**63,
    )
    randomisations: int = number(
        200, "`sdr`: the Gaussian draws of which the best is kept", "", 1, 1e7
    )
    round_tolerance: float = number(
        1e-3, "`distributed`: stop once two rounds gain less than this share", "", 0, 1
    )
    price_delay: int = number(0, "`distributed`: rounds by which prices arrive late", "", 0, 1000)
    price_loss: float = number(
        0.0, "`distributed`: chance that a station misses another's prices in a round", "", 0, 1
    )
    price_step_db: float = number(
        0.0, "`distributed`: round prices and SINRs to this step; 0 sends them whole", "dB", 0, 100
    )

    def starts_for(self, elements: int) -> int:
        """Return ``starts``, or more than one for the small surfaces that linearise badly."""
        if self.starts or not elements:
            return self.starts or 1
        return min(max(_ELEMENTS_IN_ALL_STARTS // elements, 1), _MOST_STARTS)

"""A move that the package does not know: the tests add it to the order with no other change."""

from dataclasses import dataclass, replace

import numpy as np

from coopris.solvers.search.search import Move


@dataclass(frozen=True)
class RandomPhases(Move):
    """Draw the ideal elements' phases anew, refit the precoders, and ascend."""

    tries: int = 3

    def applies(self, search):
        return search.structure.has_elements

    def __call__(self, search):
        backend = search.backend
        for _ in range(self.tries):
            design = search.point.design
            phases = search.generator.uniform(-np.pi, np.pi, design.setting.shape)
            drawn = backend.load(replace(design, setting=phases))
            backend.begin_at(backend.refit(drawn, 10, 1e-4, search.budget))
            search.ascend(backend.efforts.from_random)

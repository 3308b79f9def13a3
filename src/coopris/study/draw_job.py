"""What the plan tells a job that draws channels."""

from coopris.scenario.samplers import AnyScenario
from coopris.study.batch import Batch


class DrawJob(Batch):
    """All that a batch of channels depends on."""

    seed: int
    scenario: AnyScenario

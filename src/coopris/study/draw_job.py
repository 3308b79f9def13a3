"""What the plan tells a job that draws channels."""

from coopris.scenario.settings import Scenario
from coopris.study.batch import Batch


class DrawJob(Batch):
    """All that a batch of channels depends on."""

    seed: int
    scenario: Scenario

"""What the plan tells a job that chooses a scheme's options."""

from typing import Any

from coopris.schema import Settings
from coopris.study.draw_job import DrawJob
from coopris.study.solve_job import SolveJob

FIRST_DRAWN = 10**7
"""The number of the first drawn tuning trial. No study has this many trials."""


class TuneJob(Settings):
    """Run ``solve`` under each of ``candidates``, which change its options.

    The trials come from ``draw``, or else from the study's channel file.
    """

    solve: SolveJob
    draw: DrawJob | None
    candidates: list[dict[str, Any]]

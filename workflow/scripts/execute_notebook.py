"""Execute one notebook on a study."""

import sys
from typing import Any, cast

# If this optional package is there, nbformat's jsonschema spends two seconds on its grammar of web
# addresses, which no notebook needs.
sys.modules.setdefault("rfc3987_syntax", cast(Any, None))

from coopris.installation import workflow_root  # noqa: E402
from coopris.jobs.job import Job  # noqa: E402
from coopris.jobs.notebooks import execute  # noqa: E402
from coopris.jobs.sources import WORKFLOW_FILE, package_keys  # noqa: E402


def run(job: Job) -> None:
    """Write the page. Its kernel is another process, so the whole package counts as loaded."""
    notebook, summary = f"notebooks/{job.outputs[0].stem}.ipynb", job.use_input("summary")
    job.depends_on(f"{WORKFLOW_FILE}:{notebook}", *package_keys())
    execute(workflow_root() / notebook, summary, job.outputs[0])

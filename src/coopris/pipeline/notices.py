"""What a run adds to Snakemake's log: why a job is due, and that an awaited result is ready."""

import logging
from collections.abc import Callable, Mapping

from snakemake_logger_plugin_coopris import NOTICE


class Announcer(logging.Handler):
    """Logs a notice when a job ends for one of whose outputs or logs ``notice_of`` has one."""

    def __init__(self, logger: logging.Logger, notice_of: Callable[[str], str | None]) -> None:
        super().__init__()
        self._logger, self._notice_of = logger, notice_of
        self._files: dict[int, list[str]] = {}

    def emit(self, record: logging.LogRecord) -> None:
        """Keep a job's files from its start, since only that record names them."""
        event, about = str(getattr(record, "event", "")), vars(record)
        if event == "job_info":
            self._files[about["jobid"]] = [*about["output"], *about["log"]]
        elif event == "job_finished":
            for text in filter(None, map(self._notice_of, self._files.pop(about["job_id"], ()))):
                self._logger.info(text, extra=NOTICE)


class Explainer(logging.Filter):
    """Where Snakemake names a recipe as the reason for a job, adds what has changed."""

    def __init__(self, reasons: Mapping[str, str]) -> None:
        super().__init__()
        self._reasons = reasons

    def filter(self, record: logging.LogRecord) -> bool:
        """Amend a job's reason, and let every record pass."""
        about = vars(record)
        if str(about.get("event")) == "job_info":
            for shown in about["input"]:
                path = shown.removesuffix(" (cached)")  # how it shows the recipe of a dry run
                if path in self._reasons:
                    explained = f"{path} ({self._reasons[path]})"
                    about["reason"] = about["reason"].replace(shown, explained)
        return True

"""``snakemake --logger coopris``: one progress line in place of Snakemake's log.

Snakemake imports every plugin before it reads a Snakefile. So this one must not import coopris:
a checkout could then no longer choose its own copy of it.
"""

import logging
import os
import shutil
import sys
import threading
import time
from typing import TYPE_CHECKING, Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from tqdm import tqdm

if TYPE_CHECKING:
    from coopris.pipeline.forecast import Forecast

NOTICE = {"notice": True}
"""The ``extra`` of a log message that is shown above the line."""


def wants_line(settings: Any) -> bool:
    """Tell whether there is a terminal, and nothing asks for another kind of log."""
    others = ("dryrun", "quiet", "verbose", "debug_dag", "printshellcmds", "stdout")
    plain = any(getattr(settings, name, False) for name in others)
    declined = os.environ.get("COOPRIS_PROGRESS") == "0" or os.environ.get("TERM") == "dumb"
    return sys.stderr.isatty() and not (plain or declined)


def _rough(seconds: float) -> str:
    if seconds < 55:
        return f"{5 * int(seconds / 5 + 1)} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


class LogHandler(LogHandlerBase):
    """Snakemake's logger plugin. Where no line is wanted it is silent, and the plain log stays."""

    is_shown = False
    writes_to_file = has_filter = has_formatter = needs_rulegraph = False

    @property
    def writes_to_stream(self) -> bool:
        """Whether this takes the place of the plain log."""
        return LogHandler.is_shown

    def __post_init__(self) -> None:
        LogHandler.is_shown = wants_line(self.common_settings)
        self._log = ""
        self._forecast: Forecast | None = None
        self._bar: Any = None
        self._running = self._interrupted = False
        self._jobs, self._began = 0, time.monotonic()
        self._ended = threading.Event()

    def emit(self, record: logging.LogRecord) -> None:
        """Follow the jobs, and show warnings, errors and notices."""
        event, text = str(getattr(record, "event", "")), str(record.msg)
        if not self.is_shown:
            return
        if event == "workflow_started":  # --list, --report and the like never get here
            self._running = True
        elif not self._running:
            if not text.startswith("Assuming unrestricted shared filesystem"):
                self._say(self.format(record))
        elif text.startswith("Terminating processes on user request"):
            self._interrupted = True  # the errors that follow only say that jobs were stopped
            self._say("Interrupted. Finished jobs are kept, and the same command goes on.")
        elif self._interrupted:
            return
        elif record.levelno >= logging.WARNING:
            self._say(self.format(record))
        elif hasattr(record, "notice") or text.startswith(("Nothing to be done", "Will exit")):
            self._say(text)
        if self._follow(event, vars(record)):
            self._draw()

    def _follow(self, event: str, about: dict[str, Any]) -> bool:
        """Tell the forecast of an event, and return whether it concerned a job."""
        now = time.monotonic()
        if "forecast" in about:
            self._forecast, self._log, self._began = about["forecast"], about["log"], now
            self._jobs = len(about["forecast"].left)
            self._say(f"Running {self._jobs} job(s). The full log is {self._log}")
            threading.Thread(target=self._tick, daemon=True).start()
        if self._forecast is None:
            return False
        if event == "job_info":
            self._forecast.start(about["jobid"], now)
        elif event == "job_finished":
            self._forecast.finish(about["job_id"], now)
        elif event == "job_error":
            self._forecast.fail(about["jobid"])
        return event.startswith("job_")

    def _tick(self) -> None:
        assert self.lock is not None
        while not self._ended.wait(1):
            with self.lock:
                self._draw()

    def _draw(self) -> None:
        if self._forecast is None or self._interrupted or self._ended.is_set():
            self._clear()
            return
        now = time.monotonic()
        spent, left = now - self._began, self._forecast.seconds_left(now)
        done = self._jobs - len(self._forecast.left)
        text = f"{done}/{self._jobs} jobs, {tqdm.format_interval(spent)}, about {_rough(left)} left"
        layout = "{percentage:3.0f} % |{bar}| {desc}"
        if self._bar is None:
            self._bar = tqdm(total=1, desc=text, bar_format=layout, leave=False, nrows=2)
        self._bar.ncols = min(shutil.get_terminal_size().columns - 1, 100)
        self._bar.n = max(self._bar.n, min(spent / max(spent + left, 1e-9), 0.99))
        self._bar.set_description_str(text)

    def _clear(self) -> None:
        if self._bar is not None:
            self._bar.clear()

    def _say(self, text: str) -> None:
        self._clear()
        print(text, file=sys.stderr, flush=True)

    def close(self) -> None:
        """Take the line away, and say how the run ended."""
        if not self._ended.is_set() and self._forecast is not None:
            self._ended.set()
            if self._bar is not None:
                self._bar.close()
            left, spent = len(self._forecast.left), time.monotonic() - self._began
            stopped = f"Stopped with {left} job(s) left. The full log is {self._log}"
            self._say(stopped if left else f"Done in {tqdm.format_interval(spent)}.")
        super().close()

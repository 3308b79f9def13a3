"""The trials that one job works on."""

from typing import Any

from coopris.schema import Settings


class Batch(Settings):
    """Trials ``first`` to ``last``. A subclass adds all else that its job's result depends on."""

    first: int
    last: int

    @property
    def trials(self) -> range:
        """The trials, counted from 0."""
        return range(self.first, self.last + 1)

    def stored(self) -> dict[str, Any]:
        """Return the settings that the job's file records; the file numbers its trials itself."""
        return self.model_dump(mode="json", exclude={"first", "last"})

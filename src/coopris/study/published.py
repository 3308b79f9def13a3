"""Values from a publication, which a study's figure marks beside its own curves."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from coopris.schema import Settings, key, number
from coopris.study.figure_settings import LineStyle


class Published(Settings):
    """Some points of one published curve. ``report/published.py`` places them in a study."""

    source: str = key(text="Where they come from, briefly: the legend cites it", min_length=1)
    label: str | None = key(None, "What they show, such as the method's name")
    x: list[float] = key(
        text="Their values of the swept key, or else their powers in dBm",
        allowed="a list of numbers",
        min_length=1,
    )
    y: list[float] = key(text="The objective at each", allowed="a list of numbers")
    margin: list[Annotated[float, Field(ge=0)]] | None = key(
        None,
        "How far each error bar reaches to either side",
        allowed="one number from 0, or one for each",
    )
    unit: str | None = key(
        None, "The unit of `y` and `margin`. By default the objective's; a power must state it"
    )
    scheme: str | None = key(
        None,
        "The curve of yours that they are compared with, and whose colour they take",
        allowed="a scheme's name",
    )
    variant: str | None = key(
        None, "Their variant, if the study has several", allowed="a variant's name"
    )
    power_dbm: float | None = number(
        None, "Their power, if the study has a sweep and several powers", "dBm", -100, 150
    )
    style: LineStyle = key(LineStyle(), "The look of their marks")

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        if len(self.y) != len(self.x):
            raise ValueError(f"x has {len(self.x)} value(s), but y has {len(self.y)}")
        if self.margin is not None and len(self.margin) not in (1, len(self.x)):
            raise ValueError(f"margin has {len(self.margin)} values; give one, or {len(self.x)}")
        return self

    @property
    def text(self) -> str:
        """The entry in a legend."""
        return f"{self.label} [{self.source}]" if self.label else self.source

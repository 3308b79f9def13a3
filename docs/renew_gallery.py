"""Renew the figures of the gallery, the other papers and the tutorial, or of those named."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

from coopris.study.loading import load_config

ROOT = Path(__file__).resolve().parent.parent
SHOWN = {"fairness": "trade_off", "race": "time"}
"""The examples whose figure is not the study's main one."""


def draw(folder: Path, arguments: list[object], made: str, name: str) -> None:
    """Run a command of coopris in a folder, and store the figure that it has made at half size."""
    subprocess.run([sys.executable, "-m", "coopris", *map(str, arguments)], cwd=folder, check=True)
    with Image.open(folder / made) as figure:
        figure.reduce(2).save(ROOT / "docs/gallery" / f"{name}.png", optimize=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        folder, tutorial = Path(scratch), (ROOT / "docs/tutorial.md").read_text("utf-8")
        street = folder / "street.yaml"
        street.write_text(re.findall(r"```yaml\n(.*?)```", tutorial, re.DOTALL)[0], "utf-8")
        configs = [street, ROOT / "config/quick.yaml", *sorted(ROOT.glob("config/examples/*.yaml"))]
        configs += sorted(ROOT.glob("config/papers/*.yaml"))
        for config in [each for each in configs if each.stem in sys.argv[1:]] or configs:
            figure = SHOWN.get(config.stem, load_config([config]).objective.file_name)
            made = f"results/{config.stem}/{figure}.png"
            draw(folder, ["run", config], made, config.stem)
            if config == street:
                draw(folder, ["plot", config, "--out", "layout.png"], "layout.png", "street_layout")

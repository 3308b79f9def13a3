"""Run the examples and the other papers' experiments, or those named, and renew their figures."""

import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).resolve().parent.parent
SHOWN = {"fairness": "trade_off", "race": "time"}
"""The examples whose figure is not the study's main one."""

if __name__ == "__main__":
    configs = [ROOT / "config/quick.yaml", *sorted(ROOT.glob("config/examples/*.yaml"))]
    configs += sorted(ROOT.glob("config/papers/*.yaml"))
    for config in [each for each in configs if each.stem in sys.argv[1:]] or configs:
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run([sys.executable, "-m", "coopris", "run", config], cwd=folder, check=True)
            made = Path(folder, "results", config.stem, f"{SHOWN.get(config.stem, 'sum_rate')}.png")
            with Image.open(made) as figure:
                figure.reduce(2).save(ROOT / "docs/gallery" / f"{config.stem}.png", optimize=True)

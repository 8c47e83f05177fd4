"""Runs the code of a page. `python -m tests.pages` redraws the tutorials' pictures."""

import re
from pathlib import Path

import matplotlib.pyplot as plt

ROOT = Path(__file__).parent.parent
TUTORIALS = sorted((ROOT / "docs/tutorials").glob("*.md"))


def code_of(page):
    return re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.S)


def run(page):
    plt.close("all")
    namespace = {"__name__": "page"}
    for block in code_of(page):
        exec(compile(block, str(page), "exec"), namespace)


if __name__ == "__main__":
    plt.rcParams.update({"figure.figsize": (6.4, 3.6), "figure.constrained_layout.use": True})
    for tutorial in TUTORIALS:
        run(tutorial)
        plt.savefig(ROOT / "docs/images" / f"{tutorial.stem}.png", dpi=110)

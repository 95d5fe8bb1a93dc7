"""Draws gusset.svg, beside this file, from the example of that name."""

from importlib import resources
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

import limen

study = limen.load(resources.files("limen_plugins.resistance.gusset") / "examples/gusset.toml")
results = study.extend(sweep={"life": {"from": "25 year", "to": "200 year", "count": 8}}).run()

matplotlib.rcParams |= {"svg.hashsalt": "gusset", "svg.fonttype": "none", "legend.fontsize": 9}
figure = Figure(figsize=(6.4, 3.4), layout="constrained")
ax = results.plot(figure.add_subplot())
ax.set_title(results.title, fontsize=10)
ax.spines[["top", "right"]].set_visible(False)
figure.savefig(Path(__file__).with_suffix(".svg"), metadata={"Date": None})

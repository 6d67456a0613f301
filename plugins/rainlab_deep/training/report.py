"""The loss curves in the report."""

import numpy as np

from rainlab.report import Figure, Section, new_figure


def training_section(curves: dict[str, list[float]]) -> Section:
    names = [key.removeprefix("training_") for key in curves if key.startswith("training_")]
    figure, axes = new_figure(1, len(names), size=(max(5, 3 * len(names)), 2.8))
    best = int(np.argmin(curves["validation_loss"])) + 1
    for panel, name in zip(axes[0], names, strict=True):
        for stage, line in (("training", ".-"), ("validation", ".--")):
            values = curves[f"{stage}_{name}"]
            panel.plot(np.arange(len(values)) + 1, values, line, label=stage.capitalize())
        panel.axvline(best, color="0.5", linewidth=0.8, label="Weights kept")
        panel.set(xlabel="Epoch", ylabel=f"{name.capitalize()} (no unit)")
        panel.locator_params("x", integer=True)
    axes[0, 0].legend()
    caption = "The validation period is the end of the training period. It holds no test day."
    return Section("Training", [Figure("training", caption, figure)], order=40)

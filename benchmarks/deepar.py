"""DeepAR's inference time per origin, against GluonTS's own sampling from the same network."""

import time
import warnings
from functools import partial

import numpy as np
import torch
import xarray as xr

import rainlab

MEMBERS, HORIZON = 100, 5
SITES, ORIGINS = 211, {"compact": 20, "thesis": 2}
CR2MET_LAND_CELLS = 3400


def main() -> None:
    warnings.filterwarnings("ignore", module="gluonts")
    from rainlab_deep.deepar.site_series import SiteSeries

    torch.set_num_threads(1)
    rng = np.random.default_rng(0)
    rain = rng.gamma(0.8, 7, (400, SITES)) * (rng.random((400, SITES)) < 0.35)
    dates = rainlab.Days.parse("2000-01-01").shifted(np.arange(len(rain))).time
    record = rainlab.Record.from_array(xr.DataArray(rain, {"time": dates}, ("time", "site")))
    print(f"{SITES} sites, {MEMBERS} members, {HORIZON} leads; CPU seconds an origin")
    for preset, count in ORIGINS.items():
        batches = 60 if preset == "compact" else 2
        model = rainlab.fit(
            record,
            "deepar",
            task="forecast",
            preset=preset,
            epochs=1,
            batches=batches,
            validation=0.01,
        )
        origins = np.arange(300, 300 + count)
        start = time.process_time()
        ours = model.forecast(record, origins=origins, members=MEMBERS).values
        middle = time.process_time()
        with model.forecaster._trained() as network, torch.no_grad():
            series = SiteSeries(network, record, model.forecaster.climate)
            if preset == "compact":
                output = network.distr_output
                network.output_distribution = partial(Hurdle, output.threshold, output.unit)
            for origin in origins:
                inputs = series._inputs(origin * SITES + np.arange(SITES), HORIZON, future=False)[0]
                theirs = network(**inputs, num_parallel_samples=MEMBERS).numpy()
        each, peer = (middle - start) / count, (time.process_time() - middle) / count
        last = network.distr_output.series(ours[:, :, -1])
        np.testing.assert_allclose(np.quantile(last, 0.9), np.quantile(theirs, 0.9), rtol=0.05)
        print(
            f"{preset:8} rainlab {each:.3f}, GluonTS {peer:.3f}: {peer / each:.1f} times faster; "
            f"scaled to {CR2MET_LAND_CELLS} cells, {each * CR2MET_LAND_CELLS / SITES:.1f}"
        )


class Hurdle:
    """The default output as a torch distribution, which GluonTS's sampling needs."""

    def __init__(self, threshold, unit, parameters, **_) -> None:
        self.threshold, self.unit = threshold, unit
        self.wet_logit, self.log_scale, self.shape = (values[:, -1:] for values in parameters)

    def sample(self) -> torch.Tensor:
        wet = torch.bernoulli(self.wet_logit.sigmoid())
        weibull = torch.distributions.Weibull(self.log_scale.exp(), self.shape, validate_args=False)
        return wet * (self.threshold + weibull.sample()).sqrt() / self.unit


if __name__ == "__main__":
    main()

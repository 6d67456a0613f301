"""How often the realism table faults a true model that was refitted, and catches a wrong one.

The truth is a forecaster fitted to the first sites of a record. Each trial draws a new record from
it, fits the same forecaster to the training days, and makes the table of the others.

python benchmarks/false_alarms.py --trials 100 [--data rain.csv]
"""

import argparse
from collections import Counter

import numpy as np
import xarray as xr

import rainlab
from rainlab.evaluation.metric_choice import create_metrics
from rainlab.evaluation.splits import SPLITS
from rainlab.evaluation.whole_series import evidence_of, verdict_table

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--data", help="by default the synthetic record")
parser.add_argument("--forecaster", default="markov_gamma")
parser.add_argument("--split", default="holdout", choices=SPLITS)
parser.add_argument("--sites", type=int, default=3)
parser.add_argument("--years", type=int, default=30)
parser.add_argument("--trials", type=int, default=100)
parser.add_argument("--members", type=int, nargs="+", default=[20, 100])
given = parser.parse_args()

record = rainlab.read(given.data)
record = record.select_sites(record.sites[: given.sites])
record = record.select_days(record.seasons >= record.seasons[-1] - given.years + 1)
truth = rainlab.fit(record, given.forecaster)
alarms, culprits = Counter(), Counter()
for trial, drawn in enumerate(truth.simulate(record, members=given.trials).values):
    made = record.with_values(np.where(np.isnan(record.values), np.nan, drawn))
    parts, folds = [], SPLITS[given.split]().folds_of(made)
    for number, fold in enumerate(folds):
        train, seed = made.select_days(fold.train), 1 + trial * len(folds) + number
        model = rainlab.fit(train, given.forecaster, seed=seed)
        parts.append(model.simulate(made.time[fold.test], members=max(given.members), seed=seed))
    ensemble = xr.concat(parts, "time").sortby("time")
    test = made.select_days(np.any([fold.test for fold in folds], axis=0))
    cases = {f"true, {count} members": ensemble[:count] for count in given.members}
    cases["30% too wet"] = 1.3 * ensemble[: min(given.members)]
    for case, members in cases.items():
        table = verdict_table(create_metrics("realism"), evidence_of(members, test, train))
        failed = table["property"][table["verdict"] == "NO"]
        alarms[case] += len(failed) > 0
        culprits.update(set(failed) if case.startswith("true") else ())
for case, count in alarms.items():
    print(f"{case}: a NO in {count} of {given.trials} tables")
print("Faulted in true models:", dict(culprits.most_common()))

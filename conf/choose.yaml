# What `rainlab choose` changes in config.yaml, unless you set the key yourself.
split: alternate  # every year is scored, at the cost of two fits
members: 40
baselines: []  # they are candidates, and the reference is scored anyway
output.max_ensemble_mb: 0

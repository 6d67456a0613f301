# Post-processing ECMWF's ensemble at Frankfurt airport, as in Arnold et al. (2024).
# rainlab run -m experiment=frankfurt forecaster=pool,regime_copula,glm,emos,idr,raw_ensemble
data:
  path: ${oc.env:RAINLAB_DATA}/frankfurt/precip.csv
covariates:
  ecmwf: {path: "${oc.env:RAINLAB_DATA}/frankfurt/forecasts.csv.gz", distinct: [HRES]}
# The run for lead 1 starts six hours before the previous day's total is complete.
task: {name: forecast, horizon: 5, past_rain: false}
split: {name: holdout, test_start: "2015-01-01"}
# The published scores are the plain CRPS, which a small ensemble would raise.
members: 5000
objective: crps

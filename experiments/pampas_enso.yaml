# ENSO and rain in the Pampas: Tables 1 to 4 of De Vera and Terra (2018), at 16 other gauges.
# This run is the paper's Sim3, with Sim1 as its reference. forecaster.mode=analog gives Sim2, and
# forecaster=markov_gamma gives Sim1 its own figures.
data:
  path: ${oc.env:RAINLAB_DATA}/pampas/precip.csv
  sites: ${oc.env:RAINLAB_DATA}/pampas/stations.csv
  season_start: 9
  years: [1961, 2013]
covariates:
  oni:
    path: ${oc.env:RAINLAB_DATA}/indices/oni.ascii.txt
    form: seasonal
    months: [11, 12, 1]
    year_start: 9
split: leave_one_out
forecaster: analog_var
members: 100
reference: markov_gamma
baselines: [markov_gamma]
metrics:
  crps: {}
  realism: {months: [11, 12, 1], sites: all}

# A small sweep on the synthetic record: does a vine copula improve on independent sites?
covariates:
  index: {path: synthetic}
task: {name: forecast, horizon: 2}
regime: {name: nhmm, states: 3}
zoner: single
members: 50
compare:
  metric: variogram_score_fair
  columns: [crpss/lead_1, crpss/lead_2, coverage_90]
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      dependence: rvine,independent

# A small sweep on the synthetic record: do predictors help, and does spatial dependence?
covariates:
  index: {path: synthetic}
task: {name: forecast, horizon: 2}
regime: {name: nhmm, states: 3}
members: 50
compare:
  metric: variogram_score_fair
  columns: [crpss/lead_1, crpss/lead_2, coverage_90]
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      forecaster.conditional: true,false
      dependence: rvine,independent

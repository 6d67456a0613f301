# Every forecaster that applies, with its defaults, on five real records with fixed test periods.
task: {name: forecast, horizon: 1}
members: 400
skip_unsuited: true
output: {report: false, max_ensemble_mb: 0}
compare:
  columns: [variogram_score_fair, coverage_90]
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      case: chile,ceara,pampas,germany,iberia
      forecaster: glob(*)

# Gap filling on four real networks. Gauge j is hidden in the years where year + j is a multiple of 5.
task: {name: fill, hide: years}
members: 50
output: {report: false, max_ensemble_mb: 0}
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      case: pampas,knmi,chile,ceara

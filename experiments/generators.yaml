# Every generator with its defaults, ranked by the realism of its rain on held-out years.
defaults:
  - override /split: alternate
members: 40
metrics: [realism]
baselines: []
objective: realism_score
output: {report: false, max_ensemble_mb: 0}
compare:
  columns: [detection_auc]
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      case: pampas,knmi,trentino,ceara10
      forecaster: regime_copula,knn,glm,markov_gamma,herrera,climatology

# Does the other weather look real? Both weather models on the default rain model, in-sample.
split: none
members: 20
metrics: [errors]
baselines: []
output: {max_ensemble_mb: 0}
compare:
  metric: weather_score
  columns: [weather_score/*]
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      case: knmi,pampas,trentino,swift_current
      weather: richardson,analogue

# Does the rain look real? Generators with their defaults, in-sample, on two all-year records.
split: none
metrics: [realism]
output: {max_ensemble_mb: 0}
compare:
  metric: monthly_mean_error
  columns:
    - wet_spell_ratio
    - dry_spell_ratio
    - occurrence_correlation_bias
    - amount_correlation_bias
    - max_1day_ratio
    - overdispersion_yearly
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      case: pampas,germany,germany_complete
      forecaster: regime_copula,glm,markov_gamma

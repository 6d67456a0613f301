# The root of every run. Components, tasks and splits bring their own options: see `rainlab plugins`.
defaults:
  - data: file
  - task: simulate
  - split: holdout
  - forecaster: regime_copula
  - regime: nhmm
  - zoner: dtw
  - marginal: gamma_gpd
  - dependence: rvine
  - metrics: standard
  - _self_
  - experiment: null
  - case: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

# +covariates.NAME.path=FILE adds one.
covariates: {}

members: 100
seed: 0

# Skill scores are measured against `reference`. Baselines that cannot serve the task are skipped.
reference: climatology
baselines: [climatology, persistence]

# The score that a run returns to a sweeper.
objective: crps_fair

output:
  root: outputs
  report: true
  max_ensemble_mb: 500  # a larger ensemble is scored but not written
  overwrite: false

hydra:
  job:
    name: rainlab
    chdir: false
  output_subdir: null
  run:
    dir: ${output.root}/runs/${now:%Y-%m-%d_%H-%M-%S_%f}
  sweep:
    dir: ${output.root}/sweeps/${now:%Y-%m-%d_%H-%M-%S_%f}
    subdir: ${hydra.job.num}

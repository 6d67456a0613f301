# The root of every run. Components, tasks and splits bring their own options: see `rainlab plugins`.
defaults:
  - data: file
  - split: holdout
  - regime: nhmm
  - zoner: dtw
  - marginal: gamma_gpd
  - dependence: rvine
  - forecaster: regime_copula  # after its parts, which it may set
  - weather: richardson
  - task: simulate  # after the split and the forecaster, which task_defaults.yaml may set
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
baselines: [climatology, persistence, raw_ensemble, inverse_distance, normal_ratio, neighbour_regression]

# The score that a run returns to a sweeper. null is realism_score for a simulation with no daily
# covariate, and else crps_fair.
objective: null

# In a sweep, a model that cannot serve the data or the task is listed, and is not a failure.
skip_unsuited: false

output:
  root: outputs
  report: true
  max_ensemble_mb: 500  # a larger ensemble is scored but not written
  overwrite: false

tracking:
  enabled: true
  uri: null  # a server or an SQLite file; null is MLFLOW_TRACKING_URI, or mlflow.db in output.root
  experiment: null  # MLflow's name for a group of runs; null is the experiment's name, or rainlab

cache:
  enabled: true
  dir: null  # null is cache in output.root
  max_mb: 2000  # beyond this, the fits unused for longest are removed

# The leaderboard at the end of a sweep.
compare:
  metric: null  # the score to rank by; null is the objective
  better: null  # lower or higher, for a score that does not say
  columns: null  # names from metrics.json, where * matches anything; null is the headline scores

hydra:
  job:
    name: rainlab
    chdir: false
  output_subdir: null
  callbacks:
    rainlab:
      _target_: rainlab.cli.sweep.SweepStart
  help:
    template: |
      usage: rainlab run [-m] [KEY=VALUE ...]

      Fit, score and report a model. With -m, every combination of values such as regime=hmm,nhmm.
      `rainlab plugins NAME` explains a component's options, and --hydra-help Hydra's own.

      Choose with GROUP=NAME:

      $APP_CONFIG_GROUPS
      Set with KEY=VALUE, such as data.path=rain.csv:

      $CONFIG
  run:
    dir: ${output.root}/runs/${now:%Y-%m-%d_%H-%M-%S_%f}
  sweep:
    dir: ${output.root}/sweeps/${now:%Y-%m-%d_%H-%M-%S_%f}
    subdir: ${hydra.job.num}

# The hybrid model of Herrera et al. (2026) on Chilean gauges: Table 2, hindcast and sensitivity.
data:
  path: ${oc.env:RAINLAB_DATA}/chile/precip.csv
  sites: ${oc.env:RAINLAB_DATA}/chile/stations.csv
  months: [5, 6, 7, 8]
covariates:
  oni: {path: "${oc.env:RAINLAB_DATA}/indices/oni.ascii.txt"}
split: {name: holdout, test_start: "2007-01-01"}
forecaster: herrera
zoner: {zones: 7, linkage: ward_d}
metrics: [crps, errors, interval, variogram_score, energy_score, areal_crps, events, pit, pinball]
compare:
  columns: [coverage_90, width_90, brier_skill_10mm, roc_auc_25mm, variogram_score_fair]
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      # We infer that the paper decodes the test season's regimes from its rain: `reconstruct`.
      task: reconstruct,simulate
      case: glob(*)

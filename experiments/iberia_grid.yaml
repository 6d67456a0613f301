# Gridded forecasts of Saquel (2026) against linear and naive baselines, on E-OBS winters in Iberia.
data:
  path: ${oc.env:RAINLAB_DATA}/iberia/EOBS_Iberia_pr.nc
covariates:
  # For the report's analysis of mode amplitudes. No model is given it.
  oni: {path: "${oc.env:RAINLAB_DATA}/indices/oni.ascii.txt", drives: false}
task: {name: forecast, horizon: 5}
split: {name: holdout, test_start: "1998-12-01"}
metrics: [crps, errors, interval, areal_crps, wet_errors, error_change, detection, fss, error_maps]
compare:
  metric: rmse/lead_1
  columns: [rmse_change_persistence/lead_1, "rmse_change_climatology/lead_*", crpss/lead_1, csi_1mm/lead_1, fss_10mm_9/lead_1]
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      case: ae3d_dmd,deepar,eof_dmd,climatology,persistence

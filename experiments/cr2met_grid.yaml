# The study of Saquel (2026) at its own sizes, on CR2MET over Maule and Ñuble. It wants a GPU.
data:
  # The daily precipitation files of CR2MET v2.5, one a month: doi.org/10.5281/zenodo.7529682
  path: ${oc.env:RAINLAB_DATA}/cr2met
  variable: pr
  years: [1980, 2021]
  bbox: [-73, -38, -70, -34]
task: {name: forecast, horizon: 5}
split: {name: holdout, test_start: "2019-01-01"}
# 20 members of 3,400 cells take 1.5 GB.
members: 20
metrics: [crps, errors, wet_errors, error_change, detection, fss, error_maps]
compare:
  metric: rmse/lead_1
  columns: ["rmse_change_persistence/lead_*", rmse_change_climatology/lead_5, mae/lead_1, csi_1mm/lead_1, fss_10mm_17/lead_3]
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      case: persistence,climatology,eof_dmd,compact,deepar,ae3d_dmd

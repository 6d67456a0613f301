data:
  path: ${oc.env:RAINLAB_DATA}/pampas/precip.csv
  sites: ${oc.env:RAINLAB_DATA}/pampas/stations.csv
  misdated: move_or_drop
covariates:
  oni: {path: "${oc.env:RAINLAB_DATA}/indices/oni.ascii.txt"}
split: {test_start: "2005-01-01"}

data:
  path: ${oc.env:RAINLAB_DATA}/germany/dwd_273_stations_pr.nc
  years: [2000, 2019]
  min_coverage: 0.95
covariates:
  oni: {path: "${oc.env:RAINLAB_DATA}/indices/oni.ascii.txt"}
split: {test_start: "2016-01-01"}

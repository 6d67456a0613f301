data:
  path: ${oc.env:RAINLAB_DATA}/ceara10/precip.csv
  sites: ${oc.env:RAINLAB_DATA}/ceara10/stations.csv
  months: [2, 3, 4]
  years: [1974, 2023]
covariates:
  oni: {path: "${oc.env:RAINLAB_DATA}/indices/oni.ascii.txt"}
split: {test_start: "2014-01-01"}

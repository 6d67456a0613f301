data:
  path: ${oc.env:RAINLAB_DATA}/chile/precip.csv
  sites: ${oc.env:RAINLAB_DATA}/chile/stations.csv
  months: [5, 6, 7, 8]
covariates:
  oni: {path: "${oc.env:RAINLAB_DATA}/indices/oni.ascii.txt"}
split: {test_start: "2007-01-01"}

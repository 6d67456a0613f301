data:
  path: ${oc.env:RAINLAB_DATA}/trentino/precip.csv.gz
  sites: ${oc.env:RAINLAB_DATA}/trentino/stations.csv
  min_coverage: 0.9

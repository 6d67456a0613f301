data:
  path: ${oc.env:RAINLAB_DATA}/trentino/precip.csv.gz
  sites: ${oc.env:RAINLAB_DATA}/trentino/stations.csv

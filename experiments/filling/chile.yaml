data:
  path: ${oc.env:RAINLAB_DATA}/chile/precip.csv
  sites: ${oc.env:RAINLAB_DATA}/chile/stations.csv

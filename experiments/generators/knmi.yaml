data:
  path: ${oc.env:RAINLAB_DATA}/knmi/precip.csv.gz
  sites: ${oc.env:RAINLAB_DATA}/knmi/stations.csv

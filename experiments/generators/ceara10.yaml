data:
  path: ${oc.env:RAINLAB_DATA}/ceara10/precip.csv
  sites: ${oc.env:RAINLAB_DATA}/ceara10/stations.csv

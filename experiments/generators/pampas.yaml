data:
  path: ${oc.env:RAINLAB_DATA}/pampas/precip.csv
  sites: ${oc.env:RAINLAB_DATA}/pampas/stations.csv

data:
  path: ${oc.env:RAINLAB_DATA}/pampas/precip.csv
  sites: ${oc.env:RAINLAB_DATA}/pampas/stations.csv
weather:
  tasmax:
    path: ${oc.env:RAINLAB_DATA}/pampas/tmax.csv.gz
  tasmin:
    path: ${oc.env:RAINLAB_DATA}/pampas/tmin.csv.gz

data:
  path: ${oc.env:RAINLAB_DATA}/trentino/precip.csv.gz
  sites: ${oc.env:RAINLAB_DATA}/trentino/stations.csv
weather:
  tasmax:
    path: ${oc.env:RAINLAB_DATA}/trentino/tmax.csv.gz
  tasmin:
    path: ${oc.env:RAINLAB_DATA}/trentino/tmin.csv.gz

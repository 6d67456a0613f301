data:
  path: ${oc.env:RAINLAB_DATA}/swift_current/precip.csv.gz
  sites: ${oc.env:RAINLAB_DATA}/swift_current/stations.csv
weather:
  tasmax:
    path: ${oc.env:RAINLAB_DATA}/swift_current/tmax.csv.gz
  tasmin:
    path: ${oc.env:RAINLAB_DATA}/swift_current/tmin.csv.gz
  rsds:
    path: ${oc.env:RAINLAB_DATA}/swift_current/srad.csv.gz
  sfcWind:
    path: ${oc.env:RAINLAB_DATA}/swift_current/wind.csv.gz

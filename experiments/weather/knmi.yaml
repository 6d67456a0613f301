data:
  path: ${oc.env:RAINLAB_DATA}/knmi/precip.csv.gz
  sites: ${oc.env:RAINLAB_DATA}/knmi/stations.csv
weather:
  tasmax:
    path: ${oc.env:RAINLAB_DATA}/knmi/tmax.csv.gz
  tasmin:
    path: ${oc.env:RAINLAB_DATA}/knmi/tmin.csv.gz
  rsds:
    path: ${oc.env:RAINLAB_DATA}/knmi/srad.csv.gz
  hurs:
    path: ${oc.env:RAINLAB_DATA}/knmi/rh.csv.gz
  sfcWind:
    path: ${oc.env:RAINLAB_DATA}/knmi/wind.csv.gz
  pet:
    path: ${oc.env:RAINLAB_DATA}/knmi/pet.csv.gz

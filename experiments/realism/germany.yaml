data:
  path: ${oc.env:RAINLAB_DATA}/germany/dwd_273_stations_pr.nc

data:
  path: ${oc.env:RAINLAB_DATA}/pampas/precip.csv

# Winter regimes of Chile, their trends and their links to ENSO, after Herrera et al. (2026).
data:
  path: ${oc.env:RAINLAB_DATA}/chile/precip.csv
  sites: ${oc.env:RAINLAB_DATA}/chile/stations.csv
  months: [5, 6, 7, 8]
covariates:
  oni: {path: "${oc.env:RAINLAB_DATA}/indices/oni.ascii.txt"}
  nino34: {path: "${oc.env:RAINLAB_DATA}/indices/nino34.long.anom.data", drives: false}
  soi: {path: "${oc.env:RAINLAB_DATA}/indices/soi.txt", drives: false}
split: {name: holdout, test_start: "2007-01-01"}
regime: {name: nhmm, states: 5, analysis: full}
forecaster: {conditional: false}

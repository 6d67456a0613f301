# Winter rain at 11 Iberian gauges from reanalysis fields. See docs/covariates.md for a projection.
data:
  path: ${oc.env:RAINLAB_DATA}/iberia/VALUE_Iberia_pr.nc
covariates:
  psl: {path: "${oc.env:RAINLAB_DATA}/iberia/NCEP_Iberia_psl.nc", variance: 0.95}
  ta850: {path: "${oc.env:RAINLAB_DATA}/iberia/NCEP_Iberia_ta850.nc", variance: 0.95}
  hus850: {path: "${oc.env:RAINLAB_DATA}/iberia/NCEP_Iberia_hus850.nc", variance: 0.95}
split: {name: holdout, test_start: "1998-12-01"}
# Of 1 to 8 states, 8 do best in cross-validation on the training winters (regime.criterion=nll_cv).
regime: {name: nhmm, states: 8, analysis: full}
forecaster: {conditional: false}
zoner: single

# Seasonal rain days in Ceará from an index, after section 5 of Robertson et al. (2004).
data:
  path: ${oc.env:RAINLAB_DATA}/ceara10/occurrence_fma_24x90.csv
  sites: ${oc.env:RAINLAB_DATA}/ceara10/stations.csv
# The paper's input is a climate model's seasonal rain. This is the observed February-April ONI.
covariates:
  oni:
    path: ${oc.env:RAINLAB_DATA}/indices/oni.ascii.txt
    form: seasonal
    months: [2, 3, 4]
    year_start: 1
split: {name: blocked, folds: 2}
regime: {name: nhmm, states: 4, harmonics: 0, analysis: full}
forecaster: {conditional: false}
zoner: single
dependence: independent
metrics: [crps, realism, seasons]

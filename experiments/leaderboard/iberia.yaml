data:
  path: ${oc.env:RAINLAB_DATA}/iberia/VALUE_Iberia_pr.nc
# The small components hold the gradients that bring rain. Cross-validation in the training
# winters chose this share of the variance.
covariates:
  psl: {path: "${oc.env:RAINLAB_DATA}/iberia/NCEP_Iberia_psl.nc", variance: 0.999}
  ta850: {path: "${oc.env:RAINLAB_DATA}/iberia/NCEP_Iberia_ta850.nc", variance: 0.999}
  hus850: {path: "${oc.env:RAINLAB_DATA}/iberia/NCEP_Iberia_hus850.nc", variance: 0.999}
task: simulate
split: {test_start: "1998-12-01"}

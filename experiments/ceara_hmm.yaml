# Rain occurrence in Ceará: Tables 1 and 2 of Robertson et al. (2004).
data:
  path: ${oc.env:RAINLAB_DATA}/ceara10/occurrence_fma_24x90.csv
  sites: ${oc.env:RAINLAB_DATA}/ceara10/stations.csv
# As in the paper, the BIC and the states come from all 24 seasons, and the held-out columns from
# four blocks of six.
split: none
regime:
  {name: hmm, states: auto, max_states: 6, criterion: bic_days, folds: 4, analysis: full}
forecaster: {conditional: false}
zoner: single
dependence: independent
metrics:
  crps: {}
  realism: {}
  seasons: {}
  published:
    source: Robertson et al. (2004)
    tables:
      "Table 1, in nats per value.":
        nll_cv:
          {chains: 0.6314, states_2: 0.5856, states_3: 0.5743, states_4: 0.5709, states_5: 0.5687, states_6: 0.5684}
        bic_normalised:
          {chains: 0.6325, states_2: 0.5844, states_3: 0.5743, states_4: 0.5723, states_5: 0.5725, states_6: 0.5737}
      "Table 1, errors of the correlation between sites and of the chance of rain after rain.":
        correlation_error:
          {chains: 0.2453, states_2: 0.0627, states_3: 0.0511, states_4: 0.0465, states_5: 0.0460, states_6: 0.0450}
        persistence_error:
          {chains: 0.0641, states_2: 0.0793, states_3: 0.0678, states_4: 0.0635, states_5: 0.0644, states_6: 0.0651}
      "Table 2. Regimes 1 to 4, from dry to wet, are the paper's states 2, 3, 4 and 1.":
        transition_to_1: {from_1: 0.68, from_2: 0.14, from_3: 0.20, from_4: 0.01}
        transition_to_2: {from_1: 0.16, from_2: 0.61, from_3: 0.12, from_4: 0.18}
        transition_to_3: {from_1: 0.13, from_2: 0.08, from_3: 0.48, from_4: 0.11}
        transition_to_4: {from_1: 0.02, from_2: 0.18, from_3: 0.20, from_4: 0.70}

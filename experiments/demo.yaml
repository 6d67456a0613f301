# `rainlab choose experiment=demo`: which of three models makes the most realistic synthetic rain?
# The parts are the quickest to compile, so that a first run takes under a minute.
covariates:
  index: {path: synthetic}
split: alternate
regime: {name: nhmm, states: 3}
zoner: single
marginal: gamma
dependence: gaussian
members: 20
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      forecaster: regime_copula,markov_gamma,climatology

# The model of Herrera et al. (2026): the regime alone sets the day's rain.
defaults:
  - regime_copula
  - _self_
conditional: false

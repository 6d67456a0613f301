# A higher tail threshold.
marginal: {tail_quantile: 0.95}

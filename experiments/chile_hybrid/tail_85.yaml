# A lower tail threshold.
marginal: {tail_quantile: 0.85}

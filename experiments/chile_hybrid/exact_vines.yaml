# Vines by exact maximum likelihood, as in the paper.
dependence: {method: mle}

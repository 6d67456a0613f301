# Marginals fitted with smoothed regime probabilities in place of Viterbi labels.
forecaster: {weights: smoothed}

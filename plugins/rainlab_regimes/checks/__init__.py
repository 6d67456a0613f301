"""How a hidden Markov model was chosen, and whether its probabilities are right."""

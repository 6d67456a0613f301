"""The default gap filler: kriging from the neighbours, shaped by a small neural network."""

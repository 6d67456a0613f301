# The default autoencoder, which a laptop can train.
defaults: [ae3d_dmd]
forecaster: {preset: compact}

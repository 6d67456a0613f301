# Not in the sweep: the autoencoder averaged with the linear model.
forecaster: {name: ae3d_dmd, blend: true}

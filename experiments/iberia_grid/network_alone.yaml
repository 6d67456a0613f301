# Not in the sweep: the autoencoder without the linear model's share.
forecaster: {name: ae3d_dmd, blend: false}

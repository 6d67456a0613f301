# Not in the sweep: the autoencoder with a trained matrix in place of the DMD.
forecaster: {name: ae3d_dmd, operator: shared}

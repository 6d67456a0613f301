# Not in the sweep: the thesis's sizes. On a CPU, crop the grid and lower forecaster.epochs.
forecaster: {name: ae3d_dmd, preset: thesis}

forecaster: deepar

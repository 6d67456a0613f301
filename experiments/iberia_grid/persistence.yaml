forecaster: persistence

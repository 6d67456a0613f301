forecaster: climatology

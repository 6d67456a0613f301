forecaster: eof_dmd

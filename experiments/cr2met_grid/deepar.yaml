forecaster: {name: deepar, preset: thesis, validation: "2016-01-01", device: auto}

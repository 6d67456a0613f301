forecaster:
  name: eof_dmd
  # The wet north-west: Galicia and northern Portugal.
  region: [[-9.5, 40.5], [-7, 40.5], [-7, 44], [-9.5, 44]]

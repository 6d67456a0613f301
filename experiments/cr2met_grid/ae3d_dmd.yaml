forecaster:
  name: ae3d_dmd
  preset: thesis
  validation: "2016-01-01"
  device: auto
  # Roughly the Andes. The thesis draws such a band, and does not give its coordinates.
  region: [[-71.7, -38], [-70, -38], [-70, -34], [-70.6, -34]]

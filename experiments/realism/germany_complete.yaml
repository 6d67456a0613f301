defaults: [germany]
data:
  min_coverage: 0.95

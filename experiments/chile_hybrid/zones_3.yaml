# Fewer and larger zones.
zoner: {zones: 3}

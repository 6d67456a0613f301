# One regime more.
regime: {states: 6}

# One regime fewer.
regime: {states: 4}

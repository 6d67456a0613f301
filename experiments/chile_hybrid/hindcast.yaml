# Each of the last ten winters, from a fit to all the winters before it.
split: {name: rolling, folds: 10, test_seasons: 1}

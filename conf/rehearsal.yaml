# A first run has this fitted and scored on a spare core, to compile kernels before it needs them.
# The model reaches the slowest of those without going through any other.
data: {years: [1991, 1992]}
model: {forecaster: glm, zoner: single, dependence: independent}

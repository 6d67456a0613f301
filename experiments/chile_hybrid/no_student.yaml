# Vines without Student-t pairs.
dependence: {families: [gaussian, clayton, gumbel, frank]}

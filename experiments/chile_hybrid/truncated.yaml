# Vines of one tree.
dependence: {truncation: 1}

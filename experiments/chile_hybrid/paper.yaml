# The paper's model, with vines fitted on a grid of parameters: exact_vines has its optimiser.
# The table of zone medoids in its report is the paper's Table 2.
members: 100

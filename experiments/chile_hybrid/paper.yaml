# The paper's model. The table of zone medoids in its report is the paper's Table 2.
members: 100

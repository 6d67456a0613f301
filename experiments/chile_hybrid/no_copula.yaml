# Sites that are independent within a regime.
dependence: independent

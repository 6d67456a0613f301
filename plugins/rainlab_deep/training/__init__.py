"""How `ae3d_dmd` and `deepar` train their networks."""

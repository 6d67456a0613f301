"""How `ae3d_dmd` and `eof_dmd` turn one forecast field into an ensemble."""

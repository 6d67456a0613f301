"""The autoencoder with DMD in its latent space."""

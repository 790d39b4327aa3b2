"""The two-layer network, its components, and generators of random ones."""

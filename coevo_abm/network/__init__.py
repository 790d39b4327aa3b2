"""The two-layer network, and every way of getting one."""

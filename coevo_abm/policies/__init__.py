"""What the broadcaster does: each policy maps the time and the state to γ."""

"""What people do: the best response, where it leads (Algorithm 1) and how low it can go."""

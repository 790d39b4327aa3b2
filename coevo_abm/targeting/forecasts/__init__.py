"""Quick estimates of where a set of targets leads, by which the searches steer."""

"""Small things that every other part leans on. Nothing here knows the model."""

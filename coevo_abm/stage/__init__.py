"""What one run needs on either engine: a world, turns to move, and a referee."""

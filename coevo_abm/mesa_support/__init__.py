"""What lets the model keep Mesa's habits, on every version of Mesa that it supports."""

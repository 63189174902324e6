"""A series of samples on screen."""

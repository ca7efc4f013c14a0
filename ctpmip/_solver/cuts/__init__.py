"""Finding violated cuts."""

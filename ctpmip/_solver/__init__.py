"""One run: the reduction, the best tour and bound so far, and the exact methods."""

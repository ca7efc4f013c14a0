"""From cells to meaning: which column holds what, and the points or costs in the rows."""

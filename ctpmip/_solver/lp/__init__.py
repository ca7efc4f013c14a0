"""The LP: its engines, the one form of a cut, and what its duals prove."""

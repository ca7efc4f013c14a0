"""Branch-and-cut: its nodes, the work on one, and that work shared among processes or machines, and saved."""

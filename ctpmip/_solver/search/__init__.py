"""The steps of the exact methods: the root, probing, the flow model in HiGHS, and the tree."""

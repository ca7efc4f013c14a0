"""File formats: from bytes to cells, or to a whole instance."""

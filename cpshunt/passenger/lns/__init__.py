"""What a step of the search frees, and how it repairs."""

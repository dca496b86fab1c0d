"""A linear programme and its solvers. Nothing here knows of water."""

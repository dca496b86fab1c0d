"""A start near the optimum, for a large LP. It decides how long the solve takes, never what it finds."""

"""The past made usable, once: gaps, repairs, inflow worked back, and a year laid over a horizon."""

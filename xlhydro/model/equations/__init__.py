"""The river's equations, one module for each family."""

"""The forward curve, the reserves that are held, and the dates of outages."""

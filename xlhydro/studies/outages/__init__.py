"""When to take an outage."""

"""One reader for each sheet."""

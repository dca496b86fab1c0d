"""A dated table as series."""

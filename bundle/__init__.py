"""The download for Windows that needs no Python. It can be made on any system."""

"""The user's machine: home folders, logs and schedulers."""

"""The hourly LP made small: flows are tied in blocks of hours, and lakes are balanced at checkpoints.

Whatever the small LP finds is a schedule of the hourly one, and so lawful in every hour.
"""

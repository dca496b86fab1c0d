"""A download put into a workbook."""

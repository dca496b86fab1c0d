"""A workbook's declared sheets as tables whose values know their cells."""

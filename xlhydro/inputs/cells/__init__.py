"""One cell as a word, a number, a date or a unit."""

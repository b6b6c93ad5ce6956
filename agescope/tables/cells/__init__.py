"""What the text of one cell means: a number, an age, a date or a word."""

"""Among the rows of a file, those of one series, and its columns of times and values."""

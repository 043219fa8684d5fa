"""From the bytes of a file, in any format that is read, to its rows of cells."""

"""The names and encodings under which files and traces store the package's objects."""

"""Rows of cells, and the number, date or part of a year that a cell spells."""

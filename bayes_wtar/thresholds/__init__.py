"""Kinds of threshold, their draws and their bands."""

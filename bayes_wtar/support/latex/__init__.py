"""Tables for a paper, as LaTeX that uses booktabs if it is loaded and needs no package."""

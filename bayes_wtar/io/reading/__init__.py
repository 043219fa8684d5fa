"""From a file to one series: its cells, their layout, the rows wanted, and their values."""

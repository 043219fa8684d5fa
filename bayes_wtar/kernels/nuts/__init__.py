"""The compiled part of the density that NUTS follows."""

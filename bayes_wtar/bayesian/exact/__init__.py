"""The compiled sampler's chains, and the schedule by which either sampler runs."""

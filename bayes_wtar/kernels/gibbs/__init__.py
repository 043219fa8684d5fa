"""The compiled sampler: Gibbs blocks, the sweep that calls them, and tempering around it."""

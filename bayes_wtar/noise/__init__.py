"""Models of the noise: each one's names, density, variance by row and future shocks."""

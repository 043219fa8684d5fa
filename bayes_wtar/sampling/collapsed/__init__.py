"""The compiled, tempered sampler for a basis, which integrates the coefficients out."""

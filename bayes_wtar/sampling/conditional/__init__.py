"""The Gibbs sampler for any threshold process, which draws it given the rows' gains."""

"""Markov chain Monte Carlo: one driver, and the samplers that it runs."""

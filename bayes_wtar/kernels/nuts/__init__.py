"""The sigmoid model's log likelihood and its gradient, compiled for NUTS."""

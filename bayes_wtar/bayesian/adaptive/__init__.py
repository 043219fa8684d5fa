"""The posterior of a threshold whose shape is learned."""

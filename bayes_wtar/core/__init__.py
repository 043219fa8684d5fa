"""The model, results and bands, simulation and the parallel map."""

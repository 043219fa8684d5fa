"""What users call to specify and estimate a model, and the results that they are handed."""

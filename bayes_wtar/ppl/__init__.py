"""All that imports PyMC, PyTensor or nutpie. They load on first use."""

"""Compiled arithmetic that several families of kernels share."""

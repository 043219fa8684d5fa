"""Threshold bases: constant, Fourier and wavelet."""

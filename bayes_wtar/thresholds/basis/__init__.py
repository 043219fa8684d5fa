"""Thresholds that are a design matrix times coefficients: constant, Fourier and wavelet."""

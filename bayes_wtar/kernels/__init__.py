"""The compiled inner loops (Numba) of the estimators. They take arrays, and know no pandas."""

"""Is there a threshold, and does it move? The evidence for three explanations of a series.

Each explanation is a rule for the regimes (``regimes.py``) in the regression

    y[t] = level[t] + shared terms + (1/2 if low, else -1/2) * switching terms + noise[t].

Each chooses its own level and further terms (``mean.py``, ``search.py``). All have the same noise
(``noise.py``), so only their conditional means are compared. ``evidence.py`` fits them.
"""

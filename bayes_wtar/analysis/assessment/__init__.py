"""Is there a threshold, and does it move? The evidence for three explanations of a series.

An explanation is a rule for the regimes in the regression

    y[t] = level[t] + shared terms + (1/2 if low, else -1/2) * switching terms + noise[t].

A second threshold adds a second set of switching terms. Each explanation chooses its own level and
further terms. All have the same noise, so only their conditional means are compared.

    verdict.py     ``assess``: from the evidence to the verdict
    wording.py     the verdict in sentences
    winner.py      the winning explanation as a model that can be sampled
    evidence.py    which explanations are fitted, and from which starts
    fitting.py     the EM algorithm that fits one of them
    regimes.py     the rules for the regimes: constant, noisy, moving, Markov switching
    variables.py   other threshold variables: delays, changes, sizes, distances from a recent mean
    following.py   what a threshold may move with: the series' level, or a regressor
    splitting.py   least-squares splits, which screen the variables and start the EM algorithm
    mean.py        the conditional mean and its marginal likelihood
    candidates.py  the terms that a mean may add
    search.py      the stepwise search among them
    noise.py       the noise
"""

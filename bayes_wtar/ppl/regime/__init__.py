"""A threshold as a random variable of any PyMC model, with the step method that samples it.

``specification`` and ``state`` say what a trace holds, and need no PyMC. ``add`` puts the
 threshold into a model. ``step`` draws it given the ``gains``, with jumps between ``modes``.
"""

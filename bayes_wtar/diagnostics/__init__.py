"""Every check of a model or a result, and the advice of its warning."""

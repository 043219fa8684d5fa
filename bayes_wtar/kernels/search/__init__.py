"""The search for the least-squares threshold, and the bootstraps that repeat it."""

"""What the ``bayes-wtar`` command does once ``cli.py`` has read its arguments."""

"""``python -m bayes_wtar`` is the ``bayes-wtar`` command."""

from bayes_wtar.cli import main

if __name__ == "__main__":
    raise SystemExit(main())

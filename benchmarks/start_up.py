"""Waiting: the import, the help text, and the demo with empty and with filled caches."""

import os
import subprocess
import sys
import tempfile

import pandas as pd
from timing import timed

import bayes_wtar as wt


def first_and_second_run() -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        caches = {
            "NUMBA_CACHE_DIR": f"{folder}/numba",
            "PYTENSOR_FLAGS": f"base_compiledir={folder}",
        }
        demo = ["-m", "bayes_wtar", "compare", str(wt.datasets.path("sunspots")), "--sqrt"]
        demo += ["--wavelet", "D4", "--resolution", "3", "--order", "3", "--delay", "3"]
        demo += ["--variance", "regime", "--scheme", "wild", "--adaptive"]
        demo += ["--out", f"{folder}/demo", "--overwrite"]
        commands = {
            "import bayes_wtar": ["-c", "import bayes_wtar"],
            "bayes-wtar --help": ["-m", "bayes_wtar", "--help"],
            "demo, first run": demo,
            "demo, second run": demo,
        }
        options = {"env": os.environ | caches, "check": True, "capture_output": True}
        seconds = {
            name: timed(subprocess.run, [sys.executable, *words], **options)[0]
            for name, words in commands.items()
        }
    return pd.Series(seconds, name="seconds").rename_axis("work").to_frame()

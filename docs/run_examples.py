"""Run the Python examples of the README and of each page here, in a scratch folder."""

import contextlib
import re
import tempfile
from pathlib import Path

import matplotlib

HERE = Path(__file__).resolve().parent

if __name__ == "__main__":
    matplotlib.use("Agg")
    for page in [HERE.parent / "README.md", *sorted(HERE.glob("*.md"))]:
        blocks = re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
        names = {"__name__": "__main__"}
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            for block in blocks:
                exec(compile(block, page.name, "exec"), names)
        print(f"{page.name}: {len(blocks)} examples ran", flush=True)

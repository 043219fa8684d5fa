"""Run the notebooks: at reduced size, or with --store at full size, keeping their outputs."""

import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
from nbclient import NotebookClient

HERE = Path(__file__).parent


def run(path: Path, store: bool) -> None:
    started, notebook = time.perf_counter(), nbformat.read(path, 4)
    resources = {"metadata": {"path": HERE}}
    NotebookClient(
        notebook, timeout=1800, resources=resources, record_timing=False, store_widget_state=False
    ).execute()
    if store:
        for cell in notebook.cells:
            if cell.cell_type == "code":
                cell.outputs = [output for output in cell.outputs if not is_progress(output)]
        nbformat.write(notebook, path)
    print(f"{path.name}: {time.perf_counter() - started:.0f} s", flush=True)


def is_progress(output: dict) -> bool:
    return "application/vnd.jupyter.widget-view+json" in output.get("data", {})


if __name__ == "__main__":
    store = "--store" in sys.argv
    os.environ.pop("MPLBACKEND", None)
    if not store:
        os.environ["QUICK"] = "1"
    chosen = [Path(word) for word in sys.argv[1:] if word != "--store"]
    every = sorted([*HERE.glob("*.ipynb"), *HERE.glob("gallery/*.ipynb")])
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda path: run(path, store), chosen or every))

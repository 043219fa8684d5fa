import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

ROOT = Path(__file__).parent.parent


def canonical(requirement):
    return re.sub(r"[-_.]+", "-", re.match(r"[\w.-]+", requirement)[0]).lower()


def imported_packages():
    """The top-level names of all imports, those inside functions included."""
    names = set()
    for file in (ROOT / "bayes_wtar").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.level == 0:
                names.add(node.module)
    return {name.split(".")[0] for name in names} - sys.stdlib_module_names - {"bayes_wtar"}


def test_every_package_that_is_imported_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    optional = [package for extra in extras if extra != "test" for package in extras[extra]]
    declared = set(map(canonical, project["dependencies"] + optional))
    providers = packages_distributions()
    imported = imported_packages()
    assert {"numpy", "pytensor"} <= imported
    undeclared = [
        name
        for name in imported
        if declared.isdisjoint(map(canonical, providers.get(name, [name])))
    ]
    assert undeclared == []

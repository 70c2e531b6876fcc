"""The files that describe the project agree with each other and with the code."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
REQUIRED = {
    requirement.name.lower(): requirement for requirement in map(Requirement, PROJECT["dependencies"])
}
TRAINING = PROJECT["optional-dependencies"]["train"]


def test_requirements_are_in_step_with_pyproject():
    lines = (ROOT / "requirements.txt").read_text("utf-8").splitlines()
    assert [line for line in lines if not line.startswith("#")] == PROJECT["dependencies"]


def test_every_dependency_has_an_upper_bound():
    for requirement in map(Requirement, PROJECT["dependencies"] + TRAINING):
        assert "<" in {specifier.operator for specifier in requirement.specifier}, requirement


def test_everything_imported_is_required():
    modules = set()
    for path in (ROOT / "otinterp").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                modules |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module)
    packages = {module.split(".")[0] for module in modules} - sys.stdlib_module_names - {"otinterp"}
    distributions = packages_distributions()
    declared = REQUIRED.keys() | {Requirement(line).name for line in TRAINING}
    assert {distributions[package][0].lower() for package in packages} <= declared


def test_the_readme_describes_a_space_that_can_run():
    front_matter = (ROOT / "README.md").read_text("utf-8").split("---\n")[1]
    space = dict(re.findall(r'^(\w+): "?(.*?)"?$', front_matter, re.MULTILINE))
    assert space["sdk"] == "gradio"
    assert space["sdk_version"] in REQUIRED["gradio"].specifier
    assert space["python_version"] in SpecifierSet(PROJECT["requires-python"])
    assert (ROOT / space["app_file"]).is_file()
    assert len(space["short_description"]) <= 60


def test_the_examples_are_at_most_3_mb():
    assert 0 < sum(path.stat().st_size for path in (ROOT / "assets").iterdir()) <= 3_000_000

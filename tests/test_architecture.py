"""The rules of ``docs/architecture.md``."""

import ast
import re
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parent.parent
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): (
        ast.parse(path.read_text("utf-8"))
    )
    for path in (ROOT / "sktime_scalecp").rglob("*.py")
}


def imports(tree):
    """Yield every module of the package that is imported, even within a function."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in FILES)
        elif isinstance(node, ast.ImportFrom) and node.module in FILES:
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                yield inner if inner in FILES else node.module


def test_there_is_no_circle_of_imports():
    graph = {name: set(imports(tree)) for name, tree in FILES.items()}
    assert len(list(TopologicalSorter(graph).static_order())) == len(FILES)


def test_a_folder_imports_only_from_its_own_row_and_those_below():
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    table = page.split("## Folders")[1].split("\n## ")[0]
    rows = [
        re.findall(r"`(\S+?)(?:/|\.py)`", r) for r in re.findall(r"\n\|(.*?)\|", table)
    ]
    depth = {name.replace("/", "."): i for i, row in enumerate(rows) for name in row}

    def row_of(module):
        name = module.removeprefix("sktime_scalecp.")
        return depth[name] if name in depth else depth[name.split(".")[0]]

    upward = [
        (name, used)
        for name, tree in FILES.items()
        if name not in ("sktime_scalecp", "sktime_scalecp.__main__")
        for used in imports(tree)
        if used != "sktime_scalecp"  # which loads nothing until a public name is used
        and row_of(used) < row_of(name)
    ]
    assert upward == []


def test_the_model_knows_nothing_of_the_cusum_tests_strategies():
    foreign = r"\w+\.(cusum|_method|strategies\.(lrv|process|calibration|bandwidth))"
    for name, tree in FILES.items():
        if name.startswith("sktime_scalecp.robust.") and not name.endswith("detector"):
            assert [used for used in imports(tree) if re.match(foreign, used)] == [], (
                name
            )


def test_few_private_names_of_other_objects_are_used_and_at_one_boundary():
    uses = [
        (name, node.attr)
        for name, tree in FILES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute)
        and re.fullmatch(r"_[a-zA-Z]\w*", node.attr)
        and ast.unparse(node.value) not in ("self", "cls", "super()")
    ]
    assert len(uses) <= 20
    # A result's details are read once in their own module; the rest are detectors'.
    boundary = (
        r"\w+\.(tuning\.\w+|_base|_pipeline|_single|_segmenter|results\.(base|columns)"
        r"|(columns|cusum)\.detectors|monitor\.(base|pipeline))$"
    )
    assert [use for use in uses if not re.match(boundary, use[0])] == []


def test_no_two_classes_have_one_name():
    names = Counter(
        node.name.lstrip("_")
        for tree in FILES.values()
        for node in tree.body
        if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_no_private_module_of_numba_or_sktime_is_imported():
    modules = [
        node.module
        for tree in FILES.values()
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom)
        and re.match(r"(numba|sktime)\b", node.module)
    ]
    assert [one for one in modules if re.search(r"\._|^numba\.core", one)] == []

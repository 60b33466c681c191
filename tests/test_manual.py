"""The README, the docs and the notebooks run, and the reference is complete."""

import doctest
import re
from pathlib import Path

import nbformat
import pytest
from benchmarks import page as measurements
from nbclient import NotebookClient

import sktime_scalecp
from sktime_scalecp import datasets, efficiency, plotting, simulation

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
RELEASED = {
    f"{path.stem} {page.splitlines()[0]}": page
    for path in sorted(ROOT.glob("tests/data/manual-*.txt"))
    for page in path.read_text("utf-8").split("\n## ")[1:]
}
NO_NETWORK = """
import sys

def refuse(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo"):
        raise RuntimeError("a notebook must not use the network")

sys.addaudithook(refuse)
"""


def run_examples(text, capsys):
    """Yield for each example what the page says that it prints, and what it does."""
    pattern = r"```python\n(.*?)```(?:\n\n```text\n(.*?)```)?"
    namespace = {"__name__": "page"}
    for code, printed in re.findall(pattern, text, re.DOTALL):
        exec(code, namespace)
        yield printed, capsys.readouterr().out


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if "```python" in page.read_text("utf-8")],
    ids=lambda p: p.name,
)
def test_examples_run_and_print_what_the_page_says(page, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for printed, output in run_examples(page.read_text("utf-8"), capsys):
        flags = doctest.NORMALIZE_WHITESPACE
        assert doctest.OutputChecker().check_output(printed, output, flags), output


@pytest.mark.parametrize("page", RELEASED.values(), ids=RELEASED)
def test_the_released_manuals_examples_still_work(page, capsys, tmp_path, monkeypatch):
    """Their figures may move with the defaults, so only the words must be the same."""
    monkeypatch.chdir(tmp_path)
    for texts in run_examples(page, capsys):
        then, now = (re.sub(r"[\d.]+", "#", text).split() for text in texts)
        assert now == then


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_measured_table_names_the_benchmark_that_prints_it():
    text = measurements.PAGE.read_text("utf-8")
    marked = measurements.MARKED.findall(text)
    assert len(marked) == text.count("\n|---")
    for module, function in (name.split(".") for name, _ in marked):
        source = (ROOT / f"tests/benchmarks/{module}.py").read_text("utf-8")
        assert f"\ndef {function}():" in source


def test_a_rerun_replaces_only_the_chosen_table(tmp_path, monkeypatch):
    (tmp_path / "coins.py").write_text("def new():\n    print('Title\\n\\n| 2 |')\n")
    monkeypatch.syspath_prepend(tmp_path)
    text = "<!-- dice.old -->\n\n| 1 |\n\nWords.\n\n<!-- coins.new -->\n\n| {} |\n"
    (path := tmp_path / "page.md").write_text(text.format(1))
    measurements.rerun(path, ["coins"])
    assert path.read_text() == text.format(2)


def test_the_reference_names_everything_public():
    text = (ROOT / "docs/api.md").read_text("utf-8")
    modules = sktime_scalecp, datasets, efficiency, plotting, simulation
    names = [name for module in modules for name in module.__all__]
    assert [name for name in names if f"\n   {name}\n" not in text] == []


@pytest.mark.slow
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_stored_with_outputs_and_runs_offline(path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(path, as_version=4)

    def kinds():
        return [
            [
                output.output_type
                for output in cell.outputs
                if output.get("name") != "stderr"
            ][-1:]
            for cell in notebook.cells
            if cell.cell_type == "code"
        ]

    stored = kinds()
    assert any(stored)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(NO_NETWORK))
    NotebookClient(notebook, timeout=240).execute()
    assert kinds()[1:] == stored

"""What a fresh or restricted installation does."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sktime_scalecp

SCRIPT = """
import sys, numba, numpy as np, sktime_scalecp
x = np.random.default_rng(0).normal(size=200) * np.arange(200)
assert sktime_scalecp.GiniDetector().test(x).reject
assert not {"matplotlib", "tqdm", "statsmodels"} & set(sys.modules)
print(sktime_scalecp.__file__)
for name, module in list(sys.modules.items()):
    for loop in vars(module).values() if name.startswith("sktime_scalecp") else ():
        if numba.extending.is_jitted(loop) and loop.__module__ == name:
            assert loop.targetoptions["nogil"]
            if loop.signatures:
                print(loop.__name__, "cached" if loop.stats.cache_hits else "compiled")
"""
COMPILED = ["_gini compiled", "_insert compiled"]
CACHED = ["_gini cached"]  # which holds the loop that it calls


def run(folder, **environment):
    inherited = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA")}
    output = subprocess.check_output(
        [sys.executable, "-c", SCRIPT],
        cwd=folder,
        env=inherited | environment,
        text=True,
    )
    return output.splitlines()


def test_a_first_call_compiles_what_it_needs_and_caches_it(tmp_path):
    assert run(tmp_path, NUMBA_CACHE_DIR=str(tmp_path))[1:] == COMPILED
    assert run(tmp_path, NUMBA_CACHE_DIR=str(tmp_path))[1:] == CACHED


@pytest.mark.slow
def test_an_install_that_cannot_write_a_cache_still_works(tmp_path):
    copy = tmp_path / "sktime_scalecp"
    source = Path(sktime_scalecp.__file__).parent
    shutil.copytree(source, copy, ignore=shutil.ignore_patterns("__pycache__"))
    # A file where each cache folder would go stops even an administrator.
    for folder in [path.parent for path in copy.rglob("__init__.py")]:
        (folder / "__pycache__").touch()
    blocked = str(copy / "__pycache__" / "home")
    lines = run(
        tmp_path, HOME=blocked, XDG_CACHE_HOME=blocked, PYTHONPATH=str(tmp_path)
    )
    assert lines == [str(copy / "__init__.py"), *COMPILED]
    assert not list(tmp_path.rglob("*.nbi"))


@pytest.mark.slow
def test_a_damaged_cache_is_replaced(tmp_path):
    run(tmp_path, NUMBA_CACHE_DIR=str(tmp_path))
    for path in tmp_path.rglob("*.nb?"):
        path.write_bytes(b"")
    assert run(tmp_path, NUMBA_CACHE_DIR=str(tmp_path))[1:] == COMPILED
    assert run(tmp_path, NUMBA_CACHE_DIR=str(tmp_path))[1:] == CACHED

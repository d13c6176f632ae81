"""The manual's Python runs as it stands."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

from conftest import ROOT, results_in


def test_the_examples_run_one_after_another():
    shutil.copytree(ROOT / "data", "data")
    for page in ["README.md", "docs/python.md"]:
        blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
        # Dask's workers import the script, and must find nothing to do in it.
        lines = "".join(f"    {line}\n" for line in "".join(blocks).splitlines())
        Path("manual.py").write_text(f'if __name__ == "__main__":\n{lines}')
        subprocess.run([sys.executable, "manual.py"], check=True)
    assert results_in("on-dask") == results_in("panel")
    assert [model["name"] for model in results_in("first")["models"]] == ["garch", "gjr"]

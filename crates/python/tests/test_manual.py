import re
import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    "page", ["README.md", "docs/python.md", "docs/scripts.md", "crates/python/README.md"]
)
def test_the_examples_of_a_page_run(root, page, tmp_path):
    examples = re.findall(r"```python\n(.*?)```", (root / page).read_text("utf-8"), re.DOTALL)
    assert examples
    # A function that is priced as a script needs its text in a file.
    (tmp_path / "examples.py").write_text("\n".join(examples), "utf-8")
    subprocess.run([sys.executable, tmp_path / "examples.py"], cwd=root, check=True)

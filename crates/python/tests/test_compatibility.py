import subprocess
import sys

import pytest


@pytest.mark.parametrize("release", ["v1", "v1-0.2"])
def test_a_script_written_for_a_release_runs(root, release):
    subprocess.run([sys.executable, "program.py"], cwd=root / "compatibility" / release, check=True)

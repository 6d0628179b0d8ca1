import subprocess
import sys


def test_a_script_written_for_the_first_release_runs(root):
    subprocess.run([sys.executable, "program.py"], cwd=root / "compatibility/v1", check=True)

import subprocess
from pathlib import Path

import ccx


def test_the_wheel_installs_the_command():
    command, bakery = (
        Path(ccx.__file__).parent.parent / "bin" / "ccx-solve",
        Path(__file__).parents[2] / "examples/bakery.mps",
    )
    solved = subprocess.run([command, bakery, "-q"], capture_output=True, text=True)
    assert (solved.returncode, float(solved.stdout.split()[1])) == (0, ccx.Model.read(bakery).solve().objective)
    assert subprocess.run([command, bakery, "--time-limit=0"], capture_output=True).returncode == 5

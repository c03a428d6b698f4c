"""The machine that the kit finds, and the ways to run things on it. No child outlasts its time."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from timing import Report, ccx, solve

KIT = Path(__file__).resolve().parents[2]
# A solve's limit counts neither the reading of its model nor the start of the driver.
UNCOUNTED_SECONDS = 30.0


@dataclass
class Machine:
    device: int
    # The GPU's name, or why there is none.
    gpu: str
    is_emulated: bool
    processor: str
    threads: int

    @staticmethod
    def prepare(device: int) -> "Machine":
        """Points this process and its children at the kit's programs, and at the emulator if there is no GPU."""
        os.environ.update(CCX_SOLVE=str(KIT / "bin/ccx-solve"), CCX_SIMULATOR=str(KIT / "bin/ccx-simulator"))
        _cpu, *gpus = solve(Path("--devices")).splitlines()
        is_emulated = not gpus[0].startswith("cuda:") or "emulated" in gpus[0]
        if is_emulated:
            folders = [str(KIT / "emulator"), os.environ.get("LD_LIBRARY_PATH", "")]
            os.environ["LD_LIBRARY_PATH"], device = os.pathsep.join(filter(None, folders)), 0
        elif not 0 <= device < len(gpus):
            raise SystemExit(f"there is no cuda:{device}, only {', '.join(gpus)}")
        names = [line for line in Path("/proc/cpuinfo").read_text().splitlines() if line.startswith("model name")]
        processor = names[0].partition(":")[2].strip() if names else "an unknown processor"
        return Machine(device, gpus[device], is_emulated, processor, len(os.sched_getaffinity(0)))

    @property
    def pdhg_on_gpu(self) -> str:
        return f"method=pdhg,device=cuda:{self.device}"


def attempt(model: Path, options: str, limit: float, program: str = "CCX_SOLVE", wait: float | None = None) -> Report:
    """A solve's report, or one with the status `error` or `killed`."""
    try:
        return ccx(model, options, limit, program, timeout=wait or limit + UNCOUNTED_SECONDS)
    except subprocess.TimeoutExpired:
        return {"status": "killed"}
    except RuntimeError as error:
        return {"status": "error", "message": str(error)}


def probe(name: str, *arguments: object, limit: float) -> Report:
    """What a function of probes.py finds, in a process of its own, or else the status `error` or `killed`."""
    command = [sys.executable, "-m", "kit.probes", name, *map(str, arguments)]
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=limit, check=False)
    except subprocess.TimeoutExpired:
        return {"status": "killed"}
    if done.returncode:
        return {"status": "error", "message": f"{name} ended with {done.returncode}: {done.stderr.strip()[-1000:]}"}
    return {"status": "done", **json.loads(done.stdout.splitlines()[-1])}

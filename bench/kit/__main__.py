"""Tests and times ccx on this machine, in four parts. Without a GPU, the first three run on an emulated driver.

  1  right on the device: the kernel tests, and whole solves beside the CPU's
  2  fast on the device: a step, the set-up, and the size from which the GPU pays
  3  the paper's table on the GPU
  4  many real cores: that table on the CPU, the defaults on 1, 2, 4 ... threads, and their predictions

Each part is a process of its own. After every row it rewrites its JSON file and report.md.
The exit status is 1 if a part broke or a check failed.
"""

import argparse
import contextlib
import multiprocessing
import os
import platform
import signal
import sys
import tempfile
import traceback
from collections.abc import Callable
from pathlib import Path

from timing import solve

from . import fast, races, right
from .machine import KIT, Machine
from .models import Models
from .record import Record

Part = Callable[[Record, Machine, Models], None]
PARTS: dict[int, tuple[str, Part]] = {
    1: ("Right on the device", right.run),
    2: ("Fast on the device", fast.run),
    3: ("The paper's table on the GPU", races.on_the_gpu),
    4: ("Many real cores", races.on_the_cores),
}
MOST_MINUTES = 7
# A part that overruns its minutes by so many seconds is killed, so none lasts eight.
GRACE = 50


def first_lines(machine: Machine) -> str:
    version = f"{solve(Path('--version')).strip()} at {(KIT / 'commit').read_text().strip()}"
    host = f"{machine.threads} threads of {machine.processor}, {platform.system()} {platform.release()}"
    if machine.is_emulated:
        warning = "**Parts 1 to 3 ran on the emulated driver, so their times say nothing of any GPU.**"
        return f"{warning} Part 4 ran on real cores.\n\n{version}, on {host}; {machine.gpu}."
    return f"{version}, on {machine.gpu} and {host}."


def in_its_own_process(part: Part, record: Record, machine: Machine, models: Models) -> None:
    # So that the solves that it starts can be killed with it.
    os.setpgrp()
    try:
        part(record, machine, models)
    except Exception:
        record.fail(f"The part broke:\n\n```\n{traceback.format_exc()}```")
    record.end()


def run_part(part: Part, record: Record, machine: Machine, models: Models) -> bool:
    """Returns whether all went well."""
    context = multiprocessing.get_context("fork")
    process = context.Process(target=in_its_own_process, args=(part, record, machine, models))
    process.start()
    try:
        process.join(record.seconds_left() + GRACE)
        cause = "ran out of time" if process.is_alive() else f"died with the status {process.exitcode}"
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid or sys.maxsize, signal.SIGKILL)
        process.join()
    record.reload()
    if not record.page["has_ended"]:
        record.fail(f"The part {cause}.")
        record.end()
    return not record.page["failures"]


def main() -> None:
    parser = argparse.ArgumentParser("run", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("models", type=Path, nargs="*", help="real models, or folders of them")
    parser.add_argument("--out", type=Path, default=Path("kit-results"), help="for the report and the JSON files")
    parser.add_argument("--parts", default="1,2,3,4", help="which to run; the report keeps the others' earlier results")
    parser.add_argument("--minutes", type=float, default=6.0, help=f"for each part, up to {MOST_MINUTES}")
    parser.add_argument("--nonzeros", type=int, default=2_000_000, help="of the large models that are generated")
    parser.add_argument("--device", type=int, default=0, help="the N of cuda:N")
    arguments = parser.parse_args()
    if not 0 < arguments.minutes <= MOST_MINUTES:
        parser.error(f"--minutes must be above 0 and at most {MOST_MINUTES}")
    if not set(arguments.parts.split(",")) <= set(map(str, PARTS)):
        parser.error("--parts takes some of 1,2,3,4")
    for path in arguments.models:
        if not path.exists():
            parser.error(f"there is no {path}")

    machine = Machine.prepare(arguments.device)
    heading, went_well = first_lines(machine), []
    print(heading)
    arguments.out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        models = Models(arguments.models, Path(folder), arguments.nonzeros)
        for number in map(int, arguments.parts.split(",")):
            title, part = PARTS[number]
            record = Record(arguments.out / f"part-{number}.json", heading, f"{number}. {title}", arguments.minutes)
            went_well.append(run_part(part, record, machine, models))
    print(f"\n{sum(went_well)} of {len(went_well)} parts went well. See {arguments.out / 'report.md'}")
    sys.exit(not all(went_well))


if __name__ == "__main__":
    main()

"""Compiles kernels/pdhg.cu to kernels/pdhg.ptx with NVRTC, or with --check, tests the committed PTX.

The check fails if the PTX is stale, or if ptxas rejects it or spills registers on any architecture, or if
a single-precision step has a double-precision instruction.
Run it through scripts/ptx, which installs NVRTC and ptxas.
"""

import argparse
import ctypes
import re
import subprocess
import sys
import sysconfig
import tempfile
from collections import Counter
from pathlib import Path

KERNELS = Path(__file__).resolve().parent.parent / "kernels"
NVIDIA = Path(sysconfig.get_paths()["purelib"]) / "nvidia"
# The oldest driver that ccx claims, for CUDA 11.8, reads nothing newer.
PTX_VERSION = "7.8"
ARCHITECTURES = [70, 75, 80, 86, 89, 90, 100, 120]
# A consumer architecture, where double precision is slowest.
COUNTED = 86
DOUBLE_PRECISION = re.compile(r"\b(?:D(?:ADD|MUL|FMA|SETP|MNMX)\b|[FI]2[FI]\S*\.F64|MUFU\.\w+64H)")


def compile_ptx() -> str:
    folder = NVIDIA / "cuda_nvrtc" / "lib"
    ctypes.CDLL(str(next(folder.glob("libnvrtc-builtins.so.*"))), ctypes.RTLD_GLOBAL)
    nvrtc = ctypes.CDLL(str(next(folder.glob("libnvrtc.so.*"))))
    program = ctypes.c_void_p()
    if nvrtc.nvrtcCreateProgram(ctypes.byref(program), (KERNELS / "pdhg.cu").read_bytes(), b"pdhg.cu", 0, None, None):
        sys.exit("NVRTC could not create a program")
    flags = [b"--gpu-architecture=compute_70", b"--std=c++17", f"--include-path={KERNELS}".encode()]
    failed = nvrtc.nvrtcCompileProgram(program, len(flags), (ctypes.c_char_p * len(flags))(*flags))

    def fetch(what: str) -> str:
        size = ctypes.c_size_t()
        getattr(nvrtc, f"nvrtcGet{what}Size")(program, ctypes.byref(size))
        text = ctypes.create_string_buffer(size.value)
        getattr(nvrtc, f"nvrtcGet{what}")(program, text)
        return text.value.decode()

    if failed or fetch("ProgramLog").strip():
        sys.exit(fetch("ProgramLog"))
    ptx = fetch("PTX")
    if f".version {PTX_VERSION}\n" not in ptx:
        sys.exit(f"this NVRTC does not emit PTX {PTX_VERSION}")
    return ptx


def count_double_precision(cubin: Path) -> None:
    nvdisasm = next(NVIDIA.glob("*/bin/nvdisasm"))
    listing = subprocess.run([nvdisasm, "--print-code", cubin], capture_output=True, text=True, check=True).stdout
    parts = re.split(r"^\.text\.(\w+):$", listing, flags=re.MULTILINE)
    found = {name: Counter(DOUBLE_PRECISION.findall(code)) for name, code in zip(parts[1::2], parts[2::2], strict=True)}
    for kernel in ("pieces", "primal_step", "dual_step"):
        single, double = found[f"{kernel}_f32"] + found[f"{kernel}_i8"], found[f"{kernel}_f64"]
        print(f"sm_{COUNTED}: {kernel} has {single.total()} f64 instructions in f32, and in f64 {dict(double)}")
        if single or not double:
            sys.exit(f"{kernel} has double precision where it should not, or the listing was not understood")


def assemble(ptx: Path, architecture: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        ptxas = NVIDIA / "cuda_nvcc" / "bin" / "ptxas"
        command = [str(ptxas), "-v", f"-arch=sm_{architecture}", str(ptx), "-o", f"{folder}/out.cubin"]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if architecture == COUNTED and not done.returncode:
            count_double_precision(Path(folder, "out.cubin"))
    local_memory = re.findall(r"(\d+) bytes (?:spill|stack frame)", done.stderr)
    if done.returncode or not local_memory or any(map(int, local_memory)):
        sys.exit(f"sm_{architecture}: ptxas failed or spilled\n{done.stderr}")
    registers = max(map(int, re.findall(r"Used (\d+) registers", done.stderr)))
    print(f"sm_{architecture}: no spills, at most {registers} registers")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    target = KERNELS / "pdhg.ptx"
    if not parser.parse_args().check:
        target.write_text(compile_ptx())
    elif target.read_text() != compile_ptx():
        sys.exit("kernels/pdhg.ptx is stale: run scripts/ptx")
    for architecture in ARCHITECTURES:
        assemble(target, architecture)


if __name__ == "__main__":
    main()

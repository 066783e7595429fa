"""Times Loewner, CSDP and SDPA on SDPLIB, each as a whole process on two threads.

    cargo build --release -p loewner-cli
    python3 benchmarks/sdplib.py FOLDER [NAME ...]

FOLDER holds the `.dat-s` files. The peers are Debian's `coinor-csdp` and `sdpa` with
`libopenblas0-pthread`. Peak memory is read as Linux reports it, which is never less than
this script's own.
"""

import argparse
import json
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

THREADS = 2
# Below this time, starting the process outweighs solving.
SHORTEST_COMPARED_SECONDS = 0.2
SMALLEST_COMPARED_MEGABYTES = 100
# OpenBLAS takes a generic kernel on a processor that is newer than it, so it is told which to use.
KERNELS = [("avx512f", "SkylakeX"), ("avx2", "Haswell"), ("avx", "Sandybridge")]
# SDPA's defaults, except that it does not print the solution's matrices: the others do not either.
SDPA_PARAMETERS = """\
100 maxIteration
1.0E-7 epsilonStar
1.0E2 lambdaStar
2.0 omegaStar
-1.0E5 lowerBound
1.0E5 upperBound
0.1 betaStar
0.2 betaBar
0.9 gammaStar
1.0E-7 epsilonDash
%+8.3e xPrint
NOPRINT XPrint
NOPRINT YPrint
%+10.16e infPrint
"""


@dataclass
class Run:
    """One finished process."""

    seconds: float
    megabytes: float
    output: str


@dataclass
class Comparison:
    """The fastest run of each solver on one problem."""

    name: str
    loewner: Run
    csdp: Run
    sdpa: Run

    @property
    def peer_seconds(self) -> float:
        return min(self.csdp.seconds, self.sdpa.seconds)

    @property
    def time_ratio(self) -> float:
        return self.loewner.seconds / self.peer_seconds

    @property
    def memory_ratio(self) -> float:
        return self.loewner.megabytes / self.csdp.megabytes


def best_kernel() -> str | None:
    flags = set(Path("/proc/cpuinfo").read_text().split())
    return next((kernel for flag, kernel in KERNELS if flag in flags), None)


def run(command: list[str], environment: dict[str, str]) -> Run:
    # A new folder keeps CSDP from finding a file of parameters.
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "parameters").write_text(SDPA_PARAMETERS)
        log = Path(folder, "log")
        with log.open("w") as output:
            start = time.perf_counter()
            process = subprocess.Popen(command, cwd=folder, env=environment, stdout=output)
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        return Run(seconds, usage.ru_maxrss * 1024 / 1e6, log.read_text())


def compare(file: Path, binary: Path, repeats: int, environment: dict[str, str]) -> Comparison:
    commands = [
        [str(binary), "solve", str(file), "--json", "--quiet", "--threads", str(THREADS)],
        ["csdp", str(file)],
        ["sdpa", "-ds", str(file), "-o", "result", "-p", "parameters", "-numThreads", str(THREADS)],
    ]
    rounds = [[run(command, environment) for command in commands] for _ in range(repeats)]
    fastest = [min(runs, key=lambda one: one.seconds) for runs in zip(*rounds, strict=True)]
    return Comparison(file.name.removesuffix(".dat-s"), *fastest)


def worst_error(errors: list[float | None]) -> str:
    return (
        f"{max(abs(e) if e is not None else float('inf') for e in errors):.0e}" if errors else "-"
    )


def table_row(result: Comparison) -> str:
    ours = json.loads(result.loewner.output or '{"status": "error"}')
    dimacs = re.search(r"DIMACS error measures:(.*)", result.csdp.output)
    cells = [
        f"{result.name:<10}",
        f"{ours['status']:<12}",
        f"{ours.get('iterations', 0):>4}",
        f"{worst_error(ours.get('dimacs', [])):>6}",
        f"{worst_error([float(word) for word in dimacs[1].split()] if dimacs else []):>6}",
        *(f"{one.seconds:7.3f}" for one in (result.loewner, result.csdp, result.sdpa)),
        f"{result.time_ratio:5.2f}",
        *(f"{one.megabytes:5.0f}" for one in (result.loewner, result.csdp, result.sdpa)),
    ]
    return f"| {' | '.join(cells)} |"


def print_summary(results: list[Comparison]) -> None:
    if timed := [one for one in results if one.peer_seconds >= SHORTEST_COMPARED_SECONDS]:
        mean = statistics.geometric_mean(one.time_ratio for one in timed)
        worst = max(timed, key=lambda one: one.time_ratio)
        print(
            f"\nTime over the faster peer's, on the {len(timed)} problems where that is at least "
            f"{SHORTEST_COMPARED_SECONDS} s: geometric mean {mean:.2f}, "
            f"largest {worst.time_ratio:.2f} ({worst.name})."
        )
    if large := [one for one in results if one.csdp.megabytes > SMALLEST_COMPARED_MEGABYTES]:
        worst = max(large, key=lambda one: one.memory_ratio)
        print(
            f"\nPeak memory over CSDP's, on the {len(large)} problems where that is above "
            f"{SMALLEST_COMPARED_MEGABYTES} MB: largest {worst.memory_ratio:.2f} ({worst.name})."
        )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    release = Path(__file__).resolve().parent.parent / "target/release/loewner"
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", help="the problems to run (default: all)")
    parser.add_argument("--loewner", type=Path, default=release, help="the binary")
    parser.add_argument("--repeats", type=int, default=1, help="keep the fastest of so many runs")
    parser.add_argument("--kernel", default=best_kernel(), help="OpenBLAS's core type")
    arguments = parser.parse_args()

    folder, binary = arguments.folder.resolve(), arguments.loewner.resolve()
    files = [folder / f"{name}.dat-s" for name in arguments.names] or sorted(folder.glob("*.dat-s"))
    missing = [str(name) for name in (binary, "csdp", "sdpa") if not shutil.which(name)]
    missing += [str(file) for file in files or [folder / "*.dat-s"] if not file.is_file()]
    if missing:
        sys.exit(f"not found: {', '.join(missing)}")

    environment = dict(os.environ, OMP_NUM_THREADS=str(THREADS), OPENBLAS_NUM_THREADS=str(THREADS))
    if arguments.kernel:
        environment["OPENBLAS_CORETYPE"] = arguments.kernel
    print(f"{THREADS} threads, OpenBLAS kernel {arguments.kernel or 'as detected'}\n")
    titles = ["Problem", "Status", "Iterations", "Worst DIMACS", "CSDP's", "Loewner s", "CSDP s"]
    titles += ["SDPA s", "Ratio", "Loewner MB", "CSDP MB", "SDPA MB"]
    print(f"| {' | '.join(titles)} |\n|{' --- |' * len(titles)}")
    results = []
    for file in files:
        results.append(compare(file, binary, max(arguments.repeats, 1), environment))
        print(table_row(results[-1]), flush=True)
    print_summary(results)


if __name__ == "__main__":
    main()

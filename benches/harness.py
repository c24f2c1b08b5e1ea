"""What `compare` and `compile` share: finding phern, measuring processes, and printing tables."""
import argparse
import functools
import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

BENCHES = Path(__file__).resolve().parent
SCRATCH = tempfile.TemporaryDirectory(prefix="phern-benches-")
failures = []


class Measurement(NamedTuple):
    """The cost of a process. A figure that is not known is NaN."""

    seconds: float
    megabytes: float


def parse_options(description, noun, known):
    """Read `--rounds` and a selection of the known names, which defaults to all of them."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar=noun.upper(), help=f"any of {', '.join(known)} (default: all)")
    parser.add_argument("--rounds", type=int, default=3, metavar="N", help="keep the fastest of N runs (default: 3)")
    options = parser.parse_args()
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")
    for name in options.names:
        if name not in known:
            parser.error(f"no {noun} is named {name}; choose from {', '.join(known)}")
    options.names = options.names or list(known)
    return options


def note(message):
    print(message, file=sys.stderr, flush=True)


def scratch(name):
    return Path(SCRATCH.name, name)


def installed(program):
    found = shutil.which(program)
    if not found:
        note(f"skipping {program}, which is not installed")
    return bool(found)


def build(*command):
    if not shutil.which(command[0]):
        sys.exit(f"{command[0]} is not installed")
    if subprocess.run(command, stdout=sys.stderr).returncode != 0:
        sys.exit(f"failed: {' '.join(map(str, command))}")


def find_phern():
    """The binary that $PHERN names, or else a fresh release build of this repository."""
    if named := os.environ.get("PHERN"):
        return shutil.which(named) or sys.exit(f"$PHERN names {named}, which is not an executable")
    root = BENCHES.parent
    build("cargo", "build", "--release", "--manifest-path", root / "Cargo.toml", "--target-dir", root / "target")
    return root / "target/release/phern"


@functools.cache
def launcher():
    """The program that measures peak memory (see launch.c), or None without a C compiler."""
    compiler = next(filter(shutil.which, ["cc", "gcc", "clang"]), None)
    if not compiler:
        note("skipping peak memory, which needs a C compiler")
        return None
    build(compiler, "-O2", BENCHES / "launch.c", "-o", scratch("launch"))
    return scratch("launch")


def measure(label, command, expected):
    """Run a command once. If it fails or prints anything but `expected`, record that and give NaNs."""
    prefix = [launcher(), scratch("report")] if launcher() else []
    start = time.perf_counter()
    done = subprocess.run([*prefix, *command], stdin=subprocess.DEVNULL, capture_output=True, errors="replace")
    elapsed = time.perf_counter() - start
    if done.returncode != 0 or done.stdout != expected:
        failures.append(label)
        note(f"FAILED {label}: status {done.returncode}, printed {done.stdout[:200]!r}, expected {expected[:200]!r}")
        sys.stderr.write(done.stderr[:2000])
        return Measurement(math.nan, math.nan)
    if not prefix:
        return Measurement(elapsed, math.nan)
    seconds, peak = scratch("report").read_text().split()
    return Measurement(float(seconds), int(peak) / 1e6)


def race(title, entries, rounds):
    """Run each entry, a `name: (command, expected output)`, in turns. Keep its fastest run, or its failure."""
    note(f"running {title}")
    best = {}
    for _ in range(rounds):
        for name, (command, expected) in entries.items():
            if name in best and math.isnan(best[name].seconds):
                continue
            latest = measure(f"{title}, {name}", command, expected)
            if name not in best or math.isnan(latest.seconds) or latest.seconds < best[name].seconds:
                best[name] = latest
    return best


def figure(value, decimals, unit=""):
    return "n/a" if math.isnan(value) else f"{value:.{decimals}f}{unit}"


def print_table(title, header, rows):
    """Print a Markdown table that also lines up as plain text."""
    widths = [max(3, *map(len, column)) for column in zip(header, *rows)]
    rule = ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])]
    print(f"### {title}\n")
    for first, *rest in [header, rule, *rows]:
        print("|", " | ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]), "|")
    print(flush=True)


def run_main(main):
    """Run a script, and end with a non-zero status if any measured command failed."""
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
    if failures:
        sys.exit(f"failed: {'; '.join(failures)}")

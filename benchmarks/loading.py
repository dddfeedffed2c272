"""Time and memory of loading a problem, as it grows: `python benchmarks/loading.py`.

Each input is loaded at one size and at ten times that size. Linear growth keeps both ratios near that of the bytes.
"""

import statistics
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import workbench
from workbench.components.registry import registry

REPEATS = 9
ONE_STATE = "horizon: 1\ndynamics: {x: u}\ncontrols: {u: free}\nstart: {x: 0}\n"


def chain(masses: int) -> dict[str, str]:
    """The library's `chain`, with any number of masses."""
    links = ["q1", *(f"q{k + 1} - q{k}" for k in range(1, masses))]
    lines = ["horizon: 10", "dynamics:"]
    for k in range(1, masses + 1):
        ahead = f" + ({links[k]}) + 2*min({links[k]}, 0)" if k < masses else ""
        push = f" + u{k}" if k % 2 == 0 else ""
        lines += [f"  q{k}: v{k}", f"  v{k}: -({links[k - 1]}) - 2*min({links[k - 1]}, 0){ahead}{push}"]
    controls = [f"u{k}" for k in range(2, masses + 1, 2)]
    lines += ["controls:", *(f"  {control}: [-2, 2]" for control in controls)]
    lines += ["start:", *(f"  q{k}: {0.5 if k % 2 else -0.25}\n  v{k}: 0" for k in range(1, masses + 1))]
    lines += ["end:", *(f"  q{k}: 0\n  v{k}: 0" for k in range(1, masses + 1))]
    lines += ["cost:", "  running: " + " + ".join(f"{control}^2" for control in controls)]
    return {"problem.yaml": "\n".join(lines)}


def long_sum(terms: int) -> dict[str, str]:
    return {"problem.yaml": ONE_STATE + "cost:\n  running: " + " + ".join(f"abs(x - {k})" for k in range(terms))}


def definitions(count: int) -> dict[str, str]:
    lines = "".join(f"  d{k + 1}: sin(d{k}) + u\n" for k in range(count))
    return {"problem.yaml": f"{ONE_STATE}define:\n  d0: x\n{lines}cost: {{running: d{count}}}"}


def measured_rows(rows: int) -> dict[str, str]:
    return {
        "problem.yaml": ONE_STATE + "measured: {price: price.csv}\ncost: {running: price(t)*u}",
        "price.csv": "t,price\n" + "".join(f"{k / 8},{k % 97 / 4}\n" for k in range(rows)),
    }


def dated_rows(rows: int) -> dict[str, str]:
    """Three inputs from one file, every 15 minutes in local time, across changes of the clock."""
    zone, first = ZoneInfo("Europe/Berlin"), datetime(2025, 1, 1, tzinfo=UTC)
    stamps = ((first + k * timedelta(minutes=15)).astimezone(zone) for k in range(rows))
    keys = "unit: h, between: steps, zone: Europe/Berlin"
    inputs = "".join(f"  {name}: {{file: home.csv, {keys}}}\n" for name in ("price", "pv", "load"))
    return {
        "problem.yaml": f"{ONE_STATE}measured:\n{inputs}cost: {{running: price(t)*(u + load(t) - pv(t))}}",
        "home.csv": "time,price,pv,load\n"
        + "".join(f"{stamp:%d.%m.%Y %H:%M},{k % 97 / 4},{k % 89 / 8},{k % 83 / 2}\n" for k, stamp in enumerate(stamps)),
    }


def seconds_to_load(source: str | Path) -> float:
    began = time.process_time()
    workbench.load_problem(source)
    return time.process_time() - began


def measure(files: dict[str, str]) -> tuple[float, float, float]:
    """Bytes of input, median seconds of CPU, and peak bytes of memory."""
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).write_text(text)
        path = Path(folder, "problem.yaml")
        seconds = statistics.median(seconds_to_load(path) for _ in range(REPEATS))
        tracemalloc.start()
        workbench.load_problem(path)
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    return sum(map(len, files.values())), seconds, peak


def main() -> None:
    names = [component.name for component in registry().of_kind("problem")]
    library = {name: statistics.median(seconds_to_load(name) for _ in range(REPEATS)) for name in names}
    slowest = max(library, key=library.__getitem__)
    median = statistics.median(library.values())
    print(f"Library: median {1e3 * median:.2f} ms, slowest {slowest} with {1e3 * library[slowest]:.2f} ms\n")
    print(f"{'input':<15}{'sizes':>16}{'ms':>16}{'bytes ×':>9}{'time ×':>9}{'memory ×':>10}")
    cases: dict[Callable[[int], dict[str, str]], int] = {
        chain: 10,
        long_sum: 200,
        definitions: 200,
        measured_rows: 5000,
        dated_rows: 3504,
    }
    for make, size in cases.items():
        small, large = measure(make(size)), measure(make(10 * size))
        sizes, times = f"{size} → {10 * size}", f"{1e3 * small[1]:.1f} → {1e3 * large[1]:.1f}"
        ratios = [after / before for before, after in zip(small, large, strict=True)]
        print(f"{make.__name__:<15}{sizes:>16}{times:>16}{ratios[0]:>9.1f}{ratios[1]:>9.1f}{ratios[2]:>10.1f}")


if __name__ == "__main__":
    main()

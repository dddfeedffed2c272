"""The tables under LaTeX itself."""

import shutil
import subprocess
from pathlib import Path

import pytest

import workbench
from comparison.given import run, study_of
from workbench.experiments.comparison import tables
from workbench.experiments.comparison.report.latex import as_latex


def latex_of(*problems):
    study = study_of(*(run(solver, problem, gap=float("inf")) for problem in problems for solver in ("a_b", "*[c]")))
    return as_latex(tables.runs_table(tables.frame(study)))


def test_letters_beyond_ascii_become_commands():
    assert r"$\theta$$\Lambda$$\mu$1 Z\"{u}rich (U+5217)" in latex_of("θΛµ₁ Zürich 列")


@pytest.mark.system
def test_the_tables_compile_whatever_the_names_hold(in_study):
    workbench.compare(out=".", repeats=2)
    letters = "".join(map(chr, [*range(0x20, 0x250), *range(0x370, 0x400), 0x5217, 0x1F680]))
    Path("odd.tex").write_text(
        latex_of(*(letters[first : first + 20] for first in range(0, len(letters), 20))), "ascii"
    )
    inputs = "\n\n".join(rf"\input{{{name}}}" for name in ("table", "scores", "odd"))
    Path("paper.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{inputs}\end{{document}}"
    )
    program = shutil.which("pdflatex") or pytest.fail("pdflatex is not on PATH.")
    command = [program, "-no-shell-escape", "-halt-on-error", "-interaction=nonstopmode", "paper"]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=120, check=False)
    assert done.returncode == 0, done.stdout
    assert "Missing character" not in Path("paper.log").read_text(errors="replace")
    assert Path("paper.pdf").stat().st_size

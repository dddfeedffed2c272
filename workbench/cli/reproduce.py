"""`workbench reproduce`: the paper's figures beside ours."""

from argparse import ArgumentParser

from workbench.cli import NOT_SOLVED, SOLVED
from workbench.cli.display import columns
from workbench.errors import InputError, alternatives

_VERDICTS = {True: "ok", False: "MISSED", None: ""}


def main(argv: list[str]) -> int:
    parser = ArgumentParser(
        prog="workbench reproduce",
        description="Run the paper's examples, and print its figures beside ours. Nothing is written or logged.",
    )
    parser.add_argument("examples", nargs="*", metavar="EXAMPLE", help="7.1, 7.2, 7.3, 7.4, dca or 8; by default all")
    asked = [name.removeprefix("example_").replace("_", ".") for name in parser.parse_args(argv).examples]

    from workbench.reproduction.examples import EXAMPLES

    for name in asked:
        if name not in EXAMPLES:
            raise InputError(f"There is no example '{name}'. {alternatives(name, EXAMPLES)}")
    missed = 0
    for name in asked or EXAMPLES:
        title, run = EXAMPLES[name]
        rows = list(run())
        missed += sum(row.agrees is not None and not row.agrees for row in rows)
        table = [("", "paper", "ours", ""), *((*row[:3], _VERDICTS[row.agrees]) for row in rows)]
        print(f"{title}\n{columns(table, indent='  ')}\n", flush=True)
    print("I is by accurate quadrature; a true figure comes from integrating the system under the control found.")
    print(f"{missed} of the figures fall short." if missed else "Every figure marked ok matches or beats the paper's.")
    return NOT_SOLVED if missed else SOLVED

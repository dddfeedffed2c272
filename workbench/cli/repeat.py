"""`workbench repeat`: an earlier run once more, with its problem, components and settings."""

from argparse import ArgumentParser

from workbench.errors import InputError, alternatives

_OPTIONS = ("out", "overwrite", "plots", "sensitivities", "tracking", "plugins")


def main(argv: list[str]) -> int:
    parser = ArgumentParser(
        prog="workbench repeat", description="Run an earlier run again, and say whether the numbers are the same."
    )
    parser.add_argument("run", metavar="RUN", help="its id in MLflow, the id's beginning, or its folder")
    parser.add_argument(
        "options", nargs="*", default=[], metavar="KEY=VALUE", help=f"{', '.join(_OPTIONS)}, as for `workbench run`"
    )
    arguments = parser.parse_args(argv)

    from workbench.cli.repeat_report import differences
    from workbench.cli.single import exit_status, folder_for, run_single
    from workbench.experiments.composing.overrides import parse_override
    from workbench.experiments.job import Output
    from workbench.experiments.repeating import repetition
    from workbench.experiments.tracking.store import tracking_uri

    options = {override.key: override.value() for override in map(parse_override, arguments.options)}
    for key in options.keys() - _OPTIONS:
        raise InputError(f"A repeated run keeps its settings, so it takes no '{key}'. {alternatives(key, _OPTIONS)}")
    output = Output.of(options)
    earlier, plan, provenance = repetition(arguments.run, options.get("plugins"))
    result = run_single(plan, provenance, folder_for(plan, output), output, tracking_uri())
    print(differences(earlier, result, plan.configuration.settings.stop))
    return exit_status(result)

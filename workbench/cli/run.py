"""`workbench run`: Hydra composes the settings of a run or a sweep."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from contextlib import chdir
from pathlib import Path

from hydra._internal.callbacks import Callbacks
from hydra._internal.hydra import Hydra
from hydra._internal.utils import get_args_parser
from hydra.core.utils import run_job
from hydra.types import HydraContext, RunMode
from omegaconf import DictConfig

from workbench.cli.display import sweep_progress
from workbench.errors import InputError
from workbench.experiments.composing.composer import (
    Composer,
    explaining,
    job_of,
    name_after,
    output_of,
    resolved,
    shared,
)
from workbench.experiments.composing.flags import taking_lazy_help
from workbench.experiments.composing.overrides import Override, literal, read_arguments


def main(argv: list[str]) -> int:
    with taking_lazy_help():
        parser = get_args_parser()
    parser.prog, parser.usage = "workbench run", "workbench run [FILE ...] [KEY=VALUE ...] [FLAGS]"
    flags = parser.parse_intermixed_args(argv)
    if flags.experimental_rerun:
        raise InputError("To run an earlier run again, use `workbench repeat` with its folder or its id.")
    composer = Composer([folder for folder in (flags.config_dir, flags.config_path) if folder], flags.config_name)
    hydra = Hydra("workbench", composer)
    if flags.shell_completion:
        with explaining(), taking_lazy_help():
            hydra.shell_completion(composer.primary, flags.overrides)
        return 0
    overrides = read_arguments(flags.overrides)
    composer.admit(overrides)
    common = shared(overrides)
    if flags.help or flags.hydra_help or flags.cfg or flags.info:
        flags.overrides = [str(override) for override in common]
        _show(hydra, composer.primary, parser, flags)
        return 0
    config = composer.compose(common)
    if flags.multirun or config.hydra.mode is RunMode.MULTIRUN:
        # Neither `--help` nor a single run waits for the modules of a sweep.
        from workbench.cli.sweep_report import report
        from workbench.experiments.sweeping.sweep import run_sweep

        name_after(config, overrides)
        return report(run_sweep(composer, config, overrides, sweep_progress))
    if several := [override for override in overrides if override not in common]:
        raise InputError(
            f"{several[0]} has several values. To run them all, add -m. Write a decimal point for a decimal comma, "
            f"and quote a text that holds a comma: \"{several[0].key}='a,b'\"."
        )
    return _run_once(composer, config, overrides)


def _show(hydra: Hydra, primary: str, parser: ArgumentParser, flags: Namespace) -> None:
    with explaining():
        if flags.help:
            hydra.app_help(primary, parser, flags)
        elif flags.hydra_help:
            flags.overrides = []
            hydra.hydra_help(primary, parser, flags)
        elif flags.cfg:
            hydra.show_cfg(primary, flags.overrides, flags.cfg, flags.package, flags.resolve)
        else:
            hydra.show_info(flags.info, primary, flags.overrides)


def _run_once(composer: Composer, config: DictConfig, overrides: Sequence[Override]) -> int:
    from workbench.cli.single import exit_status, folder_for, run_single
    from workbench.experiments.tracking.provenance import describe
    from workbench.experiments.tracking.store import tracking_uri

    settings = resolved(config)
    output, job = output_of(settings, config.hydra.run), job_of(settings, overrides)
    if job.continuation:
        raise InputError("continuation=true is for a sweep (-m). To start from one earlier run, set warm_start=FOLDER.")
    plan = job.plan(job.load_problem())
    provenance = describe(plan.problem, plan.configuration.record, plan.warm_start, job.marks)
    with explaining():
        context = HydraContext(composer, Callbacks(config))
    folder, began_in = folder_for(plan, output), Path.cwd()
    if config.hydra.job.chdir:
        folder = folder.absolute()
    config.hydra.run.dir = literal(str(folder))
    context.callbacks.on_run_start(config=config, config_name=composer.primary)

    def task(_: DictConfig) -> object:
        with chdir(began_in):  # hydra.job.env_set may name the store, but chdir does not move it.
            uri = tracking_uri()
        return run_single(plan, provenance, folder, output, uri)

    ran = run_job(task, config, "hydra.run.dir", None, context)
    context.callbacks.on_run_end(config=config, config_name=composer.primary, job_return=ran)
    if isinstance(ran._return_value, BaseException):
        # Reading `return_value` would raise it too, after a line of Hydra's own.
        raise ran._return_value
    return exit_status(ran.return_value)

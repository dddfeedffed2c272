"""Where a result came from. A run's folder keeps this, so that it can be uploaded, reused or repeated later."""

import hashlib
import inspect
import json
import os
import platform
import shlex
import sys
import time
import uuid
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from workbench.components.hooks import KINDS
from workbench.components.registry import registry
from workbench.errors import InputError
from workbench.experiments.tracking import schema
from workbench.experiments.tracking.store import masked
from workbench.problem.control import Control
from workbench.problem.model import Problem
from workbench.results.control_data import control_as_data

FILE = "provenance.json"
WORKBENCH = "quasidiff-workbench"

_PACKAGES = (WORKBENCH, "numpy", "scipy", "numba", "hydra-core", "mlflow")


@dataclass(frozen=True)
class Provenance:
    """A run's name, parameters and tags as MLflow gets them, and the control that it started from.

    A job that ended without a result has its status and its reason among the tags.
    """

    name: str
    parameters: dict[str, str]
    tags: dict[str, str]
    warm_start: dict[str, Any] | None = None
    began: float = field(default_factory=time.time)

    @property
    def fingerprint(self) -> str:
        return self.tags[schema.FINGERPRINT]

    def begun_here(self) -> "Provenance":
        """This record for a run that starts now, on this machine."""
        return replace(self, tags=self.tags | _machine_tags() | {schema.TOKEN: uuid.uuid4().hex}, began=time.time())

    def numbered(self, job: int) -> "Provenance":
        return replace(self, tags=self.tags | {schema.JOB: str(job)})

    def ended(self, status: str, message: str) -> "Provenance":
        return replace(self, tags=self.tags | {schema.STATUS: status, schema.MESSAGE: message})

    def write(self, folder: Path) -> None:
        write_json(folder / FILE, asdict(self))

    @classmethod
    def read(cls, folder: Path) -> "Provenance | None":
        with suppress(OSError, ValueError, TypeError):
            found = cls(**json.loads((folder / FILE).read_bytes()))
            if schema.FINGERPRINT in found.tags and schema.TOKEN in found.tags:
                return found
        return None


def describe(
    problem: Problem,
    record: Mapping[str, Any],
    warm_start: Control | None = None,
    labels: Mapping[str, Any] | None = None,
) -> Provenance:
    """The provenance of a run with this problem and this `Configuration.record`."""
    stated = {"problem": {"name": problem.name, "parameters": problem.parameters}}
    parameters = schema.parameters(
        stated | dict(record) | {key: v for key, v in (labels or {}).items() if v is not None}
    )
    start = control_as_data(warm_start) if warm_start else None
    tags = {schema.KIND: schema.RUN, schema.DESCRIPTION: problem.description}
    tags |= {schema.PROBLEM_DIGEST: digest(dict(problem.files))} | _package_tags(record)
    sources = [_source_digest(file) for file in record.get("plugins", ())]
    tags[schema.FINGERPRINT] = digest([parameters, tags, start, sources, _version(WORKBENCH)])
    return Provenance(f"{problem.name} {record.get('method')}", parameters, tags | command_tags(), start).begun_here()


def command_tags() -> dict[str, str]:
    command = [Path(sys.argv[0]).name.replace("__main__.py", "workbench"), *map(masked, sys.argv[1:])]
    return {schema.COMMAND: shlex.join(command)} | _machine_tags()


def write_json(file: Path, content: Any) -> None:
    """Write the whole file or nothing."""
    draft = file.with_name(f".{file.name}.{os.getpid()}")
    draft.write_text(json.dumps(content, indent=2) + "\n", "utf-8")
    draft.replace(file)


def _package_tags(record: Mapping[str, Any]) -> dict[str, str]:
    tags = {}
    for kind in (kind for kind in KINDS if kind in record):
        with suppress(InputError):  # A component that was passed as an object has no package.
            component = registry().find(kind, record[kind]["name"])
            tags[schema.PACKAGE + kind] = f"{component.package} {component.version}".strip()
            # Code that is being worked on changes while its version does not.
            with suppress(TypeError, OSError):
                tags[schema.SOURCE + kind] = _source_digest(inspect.getfile(component.factory))
    return tags


@cache
def _machine_tags() -> dict[str, str]:
    versions = {"python": platform.python_version()} | {package: _version(package) for package in _PACKAGES}
    machine = f"{platform.node()}, {platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    return {schema.VERSION + name: number for name, number in versions.items()} | {schema.MACHINE: machine}


@cache
def _version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "absent"


def _source_digest(file: str) -> str:
    return hashlib.sha256(Path(file).read_bytes()).hexdigest()[:16]


def digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:32]

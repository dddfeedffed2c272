"""A generated problem with its answer."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from benchmarks.verdicts.draft import Draft, Reference
from benchmarks.verdicts.problem_file import problem_file
from benchmarks.verdicts.variations import Variations, vary

_DRAWS = 200


@dataclass(frozen=True)
class Case:
    name: str  # the family and the seed
    label: str  # the kind and the variations
    text: str  # the problem file
    reference: Reference  # in the file's units
    draft: Draft
    variations: Variations


def generate(
    family: str,
    seed: int,
    kinds: Sequence[str],
    draw: Callable[[str, np.random.Generator], tuple[Draft, Reference] | None],
) -> Case:
    """`draw` gives None for a problem that is unfair or whose answer is unsure, and is then asked again."""
    # Two streams, so that a change to the variations leaves the problems as they are.
    for_problem, for_variations = np.random.default_rng([zlib.crc32(family.encode()), seed]).spawn(2)
    kind = str(for_problem.choice(kinds))
    drawn = next(filter(None, (draw(kind, for_problem) for _ in range(_DRAWS))), None)
    if drawn is None:
        raise RuntimeError(f"{family} found no fair problem of the kind {kind} for the seed {seed}")
    draft, (cost, uncertainty, is_optimum) = drawn
    variations = vary(draft, cost, for_variations)
    label = f"{draft.kind}; {' '.join(variations.labels) or 'plain'}"
    reference = Reference(cost * variations.units.cost, uncertainty * variations.units.cost, is_optimum)
    return Case(f"{family}_{seed}", label, problem_file(draft, variations, label), reference, draft, variations)

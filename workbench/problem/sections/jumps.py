"""The entries under `jumps`."""

import re

from workbench.calculus.graph import Node
from workbench.calculus.switches import substituted
from workbench.problem.model import TIME, Jump
from workbench.problem.sections.checks import Role
from workbench.problem.sections.draft import Draft
from workbench.problem.sections.outline import Outline
from workbench.reading.spelling import quoted

_EXAMPLE = "m: m - 40"
_CONDITION = re.compile("[<>=]")


def read_jumps(outline: Outline, draft: Draft) -> tuple[Jump, ...]:
    jumps: dict[Node, Jump] = {}
    for text, entry in outline.named["jumps"].items():
        if "," not in text and _CONDITION.search(text):
            raise entry.error(
                f"A jump happens at a time, and {quoted(text)} is a condition. Write the time alone. For an impact, "
                "make it an unknown t1, and add a constraint such as 'x(t1) == 0'."
            )
        time = draft.formula(entry.holding(text), Role.MOMENT)
        if time in jumps:
            raise entry.error(
                f"The jumps at {quoted(jumps[time].text)} and {quoted(text)} coincide. Write them as one."
            )
        if not (values := outline.of_states(entry.by_name(_EXAMPLE))):
            raise entry.error(f"Nothing jumps at {quoted(text)}. Give a state its new value, as in {{{_EXAMPLE}}}.")
        formulas = substituted([draft.formula(value, Role.JUMP) for value in values.values()], {TIME: time})
        jumps[time] = Jump(time, text, dict(zip(values, formulas, strict=True)))
    return tuple(jumps.values())

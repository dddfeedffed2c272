from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pytest

import workbench
from workbench.components.setting_types import typed


@dataclass(frozen=True)
class Assorted:
    step: float = 0.5
    count: int = 1
    eager: bool = False
    rule: Literal["near", "far"] = "near"
    steps: tuple[float, ...] = ()
    limit: "float | None" = None
    folder: str = ""
    table: "NotImported" = None  # noqa: F821

    def search(self, ray, memory):
        return 1.0


@pytest.mark.parametrize(
    ("key", "given", "meant"),
    [
        ("step", 1, 1.0),
        ("step", "1e-3", 1e-3),
        ("step", "1/4", 0.25),
        ("step", np.float32(0.5), 0.5),
        ("count", 1e3, 1000),
        ("count", np.int64(3), 3),
        ("eager", np.True_, True),
        ("steps", [1, "1/2"], (1.0, 0.5)),
        ("limit", None, None),
        ("limit", "inf", np.inf),
        ("folder", Path("runs"), "runs"),
        ("table", {1: 2}, {1: 2}),
    ],
)
def test_a_setting_takes_its_declared_type(key, given, meant):
    (value,) = typed({key: given}, Assorted).values()
    assert value == meant and type(value) is type(meant)


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ({"line_search": Assorted}, r"not a class\. Write line_search=Assorted\(\)"),
        ({"penalty": Assorted()}, r"Assorted is no penalty: it lacks update\. See workbench\.Penalty"),
        ({"nearest_point": lambda *_: 0}, "lacks nearest"),
        ({"direction": 3}, "lacks propose"),
        ({"line_search": Assorted(step="0.5")}, r"line_search\.step must be a number"),
        ({"line_search": Assorted(step=True)}, "must be a number, not True"),
        ({"line_search": Assorted(count=2.5)}, "whole number"),
        ({"line_search": Assorted(eager="yes")}, "true or false"),
        ({"line_search": Assorted(rule="middle")}, "'near' or 'far'"),
        ({"line_search": Assorted(steps=3)}, "a list"),
        ({"line_search": Assorted(steps=("long",))}, r"Each item of line_search\.steps"),
        ({"line_search": Assorted(limit=[1])}, "a number or null"),
        ({"line_search": {"factor": "half"}}, r"line_search\.factor must be a number, not 'half'"),
        ({"line_search": {"factor": None}}, "must be a number, not None"),
        ({"line_search": {"name": ["armijo"]}}, "There is no line_search"),
        ({"stop": {"max_iterations": "many"}}, r"stop\.max_iterations must be a whole number"),
        ({"seed": 0.5}, "seed must be a whole number"),
        ({"plugins": 3}, "path of a .py file"),
        ({"plugins": "nowhere.py"}, "no Python file"),
    ],
)
def test_bad_options_get_a_clear_error(options, phrase):
    with pytest.raises(workbench.InputError, match=phrase):
        workbench.solve("abs_decay", **options)


def test_an_object_is_recorded_with_its_settings():
    result = workbench.solve("abs_decay", line_search=Assorted(count=np.int64(4), table=np.eye(2)))
    saved = workbench.load_result(result.save("run", plots=False)).config["line_search"]
    assert (result.status, saved["name"], saved["count"]) == ("solved", "Assorted", 4)


def test_settings_that_a_component_refuses_or_lacks_are_bad_input(install, cli):
    install(
        "picky",
        """
        from dataclasses import dataclass
        import workbench

        @dataclass(frozen=True)
        class Picky:
            step: float
            def __post_init__(self):
                assert self.step > 0, "a step is positive"
            def search(self, ray, memory): ...

        @workbench.hookimpl
        def workbench_components():
            yield workbench.Component("line_search", "picky", Picky)
        """,
    )
    assert "no default for 'step'" in cli("plugin", "check", "picky").err
    status, _, err = cli("run", "problem=abs_decay", "line_search=picky", "line_search.step=-1")
    assert status == 2 and "'picky' refuses its settings. AssertionError: a step is positive" in err

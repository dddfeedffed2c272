import pytest

import workbench


@pytest.fixture
def stated(tmp_path):
    """Load a problem from its text."""

    def load(text):
        path = tmp_path / "stated.yaml"
        path.write_text(text)
        return workbench.load_problem(path)

    return load

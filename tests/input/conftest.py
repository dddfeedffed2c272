import pytest

import workbench


@pytest.fixture
def load(tmp_path):
    """Load a problem from its text or its bytes."""

    def load_text(content, name="cart.yaml", **parameters):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return workbench.load_problem(tmp_path / name, parameters)

    return load_text

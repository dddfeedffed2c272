"""An exception from someone else's code, as one line that says where to look."""

import sysconfig
import traceback
from pathlib import Path

import pluggy

from workbench.errors import InputError


def described(error: BaseException) -> str:
    """The error, and the last line on its way that belongs to neither Python, the workbench nor NumPy and SciPy."""
    if isinstance(error, SyntaxError) and error.filename:
        return f"SyntaxError: {error.msg} ({error.filename}, line {error.lineno})."
    text = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if _is_theirs(Path(frame.filename))]
    place = f" ({frames[-1].filename}, line {frames[-1].lineno})" if frames else ""
    return f"{' '.join(text.split()).rstrip('.:')}{place}."


def _is_theirs(file: Path) -> bool:
    packages = Path(pluggy.__file__).parent.parent
    ours = (Path(__file__).parents[1], packages / "pluggy", packages / "numpy", packages / "scipy")
    # Without a virtual environment, installed packages lie inside the folder of the standard library.
    standard = file.is_relative_to(sysconfig.get_path("stdlib")) and not file.is_relative_to(packages)
    return not (standard or file.name.startswith("<") or any(map(file.is_relative_to, ours)))

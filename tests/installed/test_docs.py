"""The commands and code of the README and of every page under docs/, in order, each page from an empty folder.

A block of yaml, csv or python whose first line is `# name.ext` is written to that file. Other python blocks run in one
namespace a page, and sh and bash blocks run in a shell; every command must succeed. All other blocks are passed over,
and so is one that follows the line `<!-- not run: REASON -->`.
"""

import re
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(
    r"^(?P<marker> *<!-- not run\b[^\n]*-->\s*\n)?(?P<indent> *)```(?P<language>\w*)\n(?P<code>.*?)^(?P=indent)```$",
    re.MULTILINE | re.DOTALL,
)
FILE = re.compile(r"# ([\w./-]+\.\w+)\n")

FOLLOWER = """
import pathlib, subprocess, sys
sys.path[0], namespace = "", {"__name__": "__main__"}
for place, action, code in steps:
    print(f"--- {place}", flush=True)
    if action == "python":
        exec(compile(code, place, "exec"), namespace)
    elif action == "shell":
        subprocess.run(["bash", "-ec", code], check=True)
    else:
        pathlib.Path(action).parent.mkdir(parents=True, exist_ok=True)
        pathlib.Path(action).write_text(code, "utf-8")
"""


def steps_of(text, name):
    """Where each block stands, what to do with it (a language, or the file to write), and its code."""
    for block in BLOCK.finditer(text):
        code, language = textwrap.dedent(block["code"]), block["language"]
        action = {"python": "python", "sh": "shell", "bash": "shell"}.get(language)
        if language in ("yaml", "csv", "python") and (file := FILE.match(code)):
            action = file[1]
        if action and not block["marker"]:
            line = text.count("\n", 0, block.start()) + 1
            yield f"{name}, block at line {line}", action, code


def test_blocks_are_told_apart():
    blocks = ["```csv\n# a.csv\n1\n```", "```text\nno\n```", "<!-- not run: a server -->\n```sh\nno\n```"]
    blocks += ["```python\n# A comment.\n```", "  ```bash\n  ls\n  ```", "```yaml\nno: file\n```"]
    found = [step[1:] for step in steps_of("\n\n".join(blocks), "page")]
    assert found == [("a.csv", "# a.csv\n1\n"), ("python", "# A comment.\n"), ("shell", "ls\n")]


@pytest.mark.system
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_can_be_followed(environment, tmp_path_factory, page):
    steps = list(steps_of(page.read_text("utf-8"), page.name))
    script = tmp_path_factory.mktemp("page") / "follow.py"
    script.write_text(f"steps = {steps!r}\n{FOLLOWER}", "utf-8")
    assert environment.run(f"python '{script}'").count(f"--- {page.name}, block") == len(steps)

import re
import shutil

import pytest

from tools.reference_docs import DOCS


@pytest.mark.slow
def test_the_examples_in_the_manual_run_as_written(demo_workspace, tmp_path, monkeypatch):
    (tmp_path / "fsi-demo").mkdir()
    shutil.copy(demo_workspace.published, tmp_path / "fsi-demo")
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in re.findall(r"```python\n(.*?)```", (DOCS / "python-api.md").read_text(encoding="utf-8"), re.DOTALL):
        exec(example, names)
    assert len(names["newest"])
    assert len(names["as_it_stood"])
    assert names["fvi"].edition == "2019Q4"

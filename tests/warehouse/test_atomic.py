import stat
import sys

import pytest

from fsi_platform.warehouse.atomic import replacing


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no modes")
@pytest.mark.parametrize("mode", [0o600, 0o640, 0o444])
def test_a_replaced_file_keeps_its_mode(tmp_path, mode):
    target = tmp_path / "report.html"
    target.write_text("old")
    target.chmod(mode)
    with replacing(target) as draft:
        draft.write_text("new")
    assert (target.read_text(), stat.S_IMODE(target.stat().st_mode)) == ("new", mode)

import json
import sys
from importlib import metadata
from pathlib import Path
from types import SimpleNamespace

import pytest

from multnoise_cli.formats.extras import install_command
from multnoise_cli.formats.recognition import stem_of


@pytest.mark.parametrize(
    ("name", "stem"),
    [("a.nii.gz", "a"), ("a.b.NII.GZ", "a.b"), ("a.igs.mha", "a.igs"), ("a.tar.gz", "a.tar")],
)
def test_stems(name, stem):
    assert stem_of(Path(name)) == stem


def test_a_missing_extra_gives_its_command(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "nrrd", None)
    monkeypatch.delitem(sys.modules, "multnoise_cli.formats.volumes.nrrd", raising=False)
    Path("a.nrrd").write_text("NRRD0004\n")
    assert install_command("volumes") in cli("denoise", "a.nrrd", status=1).err


@pytest.mark.parametrize(
    ("origin", "command"),
    [
        ({"url": "file:///my%20clone", "dir_info": {}}, 'pip install "/my clone[video]"'),
        (
            {"url": "https://example.org/m.git", "vcs_info": {"vcs": "git", "commit_id": "abc"}},
            'pip install "multnoise[video] @ git+https://example.org/m.git@abc"',
        ),
        (None, 'in a clone, run pip install ".[video]"'),
    ],
)
def test_the_command_names_where_this_copy_came_from(monkeypatch, origin, command):
    installed = SimpleNamespace(read_text=lambda _: origin and json.dumps(origin))
    monkeypatch.setattr(metadata, "distribution", lambda _: installed)
    assert install_command("video") == command

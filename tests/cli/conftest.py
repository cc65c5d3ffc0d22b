import json
from types import SimpleNamespace

import pytest

from loadd.cli.main import main


@pytest.fixture
def loadd(capsys):
    """Runs a command in this process."""

    def call(*words):
        status = main([str(each) for each in words])
        out, err = capsys.readouterr()
        parsed = json.loads(out) if "--json" in words and out else None
        return SimpleNamespace(status=status, out=out, err=err, json=parsed)

    return call

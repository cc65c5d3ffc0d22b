import dataclasses
import re
import tomllib

import pytest

from loadd.config.links import Serial
from loadd.config.settings import Settings, load_config
from loadd.errors import BadInput
from loadd.files import SHIPPED
from loadd.schema import build

EXAMPLE = SHIPPED / "config" / "loadd.toml"


def test_the_shipped_file_changes_nothing_and_shows_every_key():
    assert load_config(EXAMPLE).settings == Settings()
    shown = tomllib.loads(re.sub(r"(?m)^# (?=\w+ = |\[\[)", "", EXAMPLE.read_text()))
    settings = build(Settings, shown)
    assert set(shown) == set(vars(settings))
    assert set(shown["serial"][0]) == {each.name for each in dataclasses.fields(Serial)}
    for name in shown.keys() - {"boards", "serial", "sim"}:
        assert set(shown[name]) == set(vars(getattr(settings, name)))


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (
            "[server]\nprot = 1",
            "server.prot: unknown key. Did you mean 'port'. Allowed: host, port",
        ),
        ("[server]\nport = 70000", "server.port: must be a whole number from 0 to 65535"),
        ("[storage]\ncommit_period_s = '5'", "storage.commit_period_s: must be a number from 0.1"),
        ("boards = 'load-12v'", "boards: must be a list"),
        ("[server]\nhost = \u201c::\u201d", "line 2.*straight quotes"),
    ],
)
def test_a_mistake_names_the_file_the_key_and_what_is_allowed(tmp_path, text, says):
    (path := tmp_path / "loadd.toml").write_text(text)
    with pytest.raises(BadInput, match=f"{path}: .*{says}"):
        load_config(path)

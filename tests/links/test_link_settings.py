import subprocess
import sys

import pytest

from loadd.config.settings import Settings
from loadd.errors import BadInput
from loadd.schema import build

PORT = {"device": "/dev/serial0", "protocol": "pwm-load"}
NOTHING_ON = """
import sys, types
from loadd.config.settings import Config
from loadd.links import running
with running(types.SimpleNamespace(config=Config())) as links:
    links.send_curve(1)
    print(links.scpi_port, [name for name in ("paho", "serial", "httpx") if name in sys.modules])
"""


def test_every_link_is_off_until_it_is_configured_and_then_costs_no_import():
    assert subprocess.check_output([sys.executable, "-c", NOTHING_ON], text=True) == "None []\n"


@pytest.mark.parametrize(
    ("table", "field"),
    [
        ({"scpi": {"allow": ["lab.local"]}}, "scpi.allow[0]"),
        ({"serial": [PORT | {"protocol": "pwm"}]}, "serial[0].protocol"),
        ({"serial": [PORT | {"rs485_pin": 24, "rs485_rts": True}]}, "serial[0].rs485_rts"),
        ({"mqtt": {"host": "mqtt://broker:1883"}}, "mqtt.host"),
        ({"mqtt": {"name": "a/b"}}, "mqtt.name"),
        ({"mqtt": {"prefix": "lab/#"}}, "mqtt.prefix"),
        ({"mqtt": {"password": "secret"}}, "mqtt.password"),
        ({"mqtt": {"tls_ca": "ca.pem"}}, "mqtt.tls_ca"),
        ({"webhook": {"url": "example.org/secret"}}, "webhook.url"),
        ({"webhook": {"url": "http://example.org:x/secret"}}, "webhook.url"),
        ({"webhook": {"token": "secret\n"}}, "webhook.token"),
    ],
)
def test_a_wrong_key_is_named_and_no_secret_is_shown(table, field):
    with pytest.raises(BadInput) as caught:
        build(Settings, table)
    assert caught.value.field == field
    assert "secret" not in str(caught.value)

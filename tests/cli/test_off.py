import pytest

from loadd.cli import off
from loadd.loop.claims import folder_claim


@pytest.mark.parametrize(("devices", "status"), [([], 0), (["spidev1.0"], 1)])
def test_a_simulated_daemon_does_not_hide_a_real_output_that_stayed_on(
    loadd, monkeypatch, tmp_path, devices, status
):
    for name in devices:
        (tmp_path / name).touch()
    monkeypatch.setattr(off, "_DEVICES", tmp_path)
    monkeypatch.setattr(off, "switch_off", lambda *_: ["DAC: it does not answer"])
    monkeypatch.setattr(
        off, "ask_for_off", lambda claim, _: [] if claim == folder_claim(tmp_path) else None
    )
    found = loadd("off", "--data", tmp_path)
    assert (found.status, "does not answer" in found.err) == (status, bool(status))

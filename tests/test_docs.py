"""The manual's examples run, and its links and paths lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text())


def shell(script, folder, **env):
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    env = os.environ | {"PATH": path, "XDG_STATE_HOME": str(folder), "no_proxy": "*", **env}
    done = subprocess.run(
        ["bash", "-ec", script], cwd=folder, env=env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths_exist(page):
    text = page.read_text()
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        found = page.parent / target if target else page
        assert found.exists(), target
        titles = re.findall(r"(?m)^#+ (.*)", found.read_text()) if anchor else []
        slugs = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in titles]
        assert not anchor or anchor in slugs, f"{target}#{anchor}"
    for path in re.findall(r"`((?:loadd|drivers|benchmarks|tests)/[\w/]+\.py)`", text):
        assert (ROOT / path).exists(), path


def test_the_readme_lists_every_page():
    assert [
        page.name for page in PAGES[1:] if f"docs/{page.name}" not in PAGES[0].read_text()
    ] == []


def test_the_command_line_s_examples(new_daemon, tmp_path):
    shell("".join(blocks("commands.md", "sh")), tmp_path, LOADD_URL=new_daemon().url)
    assert "Verdict" in (tmp_path / "run1.html").read_text()


def test_the_api_s_examples(new_daemon, tmp_path):
    daemon = new_daemon()
    shell(blocks("api.md", "sh")[0].replace(":8470", f":{daemon.port}"), tmp_path)
    assert daemon.client.run(1).setpoint == 2
    assert len(list(tmp_path.glob("loadd__battery__*.bdf.csv"))) == 1


def test_the_account_examples(tmp_path):
    assert "lab scripts" in shell(blocks("accounts.md", "sh")[0], tmp_path)


def test_the_configuration_examples(new_daemon, tmp_path):
    board, several = blocks("configuration.md", "toml")
    (tmp_path / "mine.toml").write_text(board)
    assert '"garage"' in shell("loadd simulate 'Rest for 1 s' --board mine.toml --json", tmp_path)
    assert new_daemon(config=several).channel().board == "load-12v-bare"

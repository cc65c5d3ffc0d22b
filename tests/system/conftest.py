import argparse
from pathlib import Path

import pytest

from loadd.cli import install
from loadd.system.machine import Machine

STOCK_CONFIG = """\
#dtparam=i2c_arm=on
dtparam=spi=on
dtparam=audio=on
dtoverlay=vc4-kms-v3d

[cm4]
otg_mode=1
"""


class FakePi:
    """A folder for a file system, and just enough of each command that the installer runs."""

    def __init__(self, root):
        self.root = root
        self.packages, self.groups, self.memberships, self.users = set(), {"dialout"}, None, []
        self.offered = {"python3-lgpio"}
        self.enabled = self.active = False
        self.failing = lambda command: False
        self.commands = []
        self.put("/boot/firmware/config.txt", STOCK_CONFIG)
        (root / "run/systemd/system").mkdir(parents=True)

    def __truediv__(self, path):
        return self.root / path.lstrip("/")

    def put(self, path, text):
        (self / path).parent.mkdir(parents=True, exist_ok=True)
        (self / path).write_text(text)

    def files(self):
        paths = (path for path in self.root.rglob("*") if path.is_symlink() or path.is_file())
        return {path: path.readlink() if path.is_symlink() else path.read_bytes() for path in paths}

    def machine(self, dry_run=False):
        machine = Machine(dry_run, self.root)
        machine.execute = self.execute
        return machine

    def install(self, *words):
        parser = argparse.ArgumentParser()
        install.install(parser)
        options = parser.parse_args(words)
        self.commands.clear()
        return install.carry_out(options, self.machine(options.dry_run))

    def reboot(self):
        (self / "/run/loadd-needs-reboot").unlink(missing_ok=True)
        self.active = self.enabled

    def execute(self, command, with_input=False, capture=False):
        if not capture:
            self.commands.append(" ".join(command))
        answer = False if self.failing(" ".join(command)) else self._answer(*command)
        return int(answer is False), answer if isinstance(answer, str) else ""

    def _answer(self, program, *words):
        match Path(program).name, *words:
            case "dpkg-query", *_, name:
                return name in self.packages and "installed"
            case "apt-cache", "show", name:
                return name in self.offered and f"Package: {name}"
            case "apt-get", "install", *names:
                self.packages.update(names)
            case "getent", "group", name:
                return name in self.groups
            case "groupadd", *_, name:
                self.groups.add(name)
            case "id", *_:
                return self.memberships or False
            case "usermod", *_, groups, _:
                self.memberships = groups.replace(",", " ")
            case ("install", *_, folder) | ("python3", "-m", "venv", *_, folder):
                (self / folder).mkdir(parents=True)
            case "python", "-c", code if "lgpio" in code:
                return "python3-lgpio" in self.packages
            case "systemctl", question, _ if question.startswith("is-"):
                return getattr(self, question.removeprefix("is-"))
            case "systemctl", *_, ("enable" | "disable") as verb, _:
                self.enabled = verb == "enable"
            case "systemctl", ("start" | "stop") as verb, _:
                self.active = verb == "start"
            case "loadd", "user", "add", *_, name:
                self.users.append(name)
            case "loadd", "user", "list":
                return "\n".join(["User Role", *(f"{name} admin" for name in self.users)])
        return True


@pytest.fixture
def pi(tmp_path):
    return FakePi(tmp_path / "root")

"""The installer's only way to the computer. Each change is announced; a dry run makes none."""

import contextlib
import os
import shlex
import shutil
import subprocess
from collections.abc import Iterator, Sequence
from pathlib import Path

from loadd.errors import Unavailable

Word = str | Path
_ENVIRONMENT = {
    "PATH": "/usr/sbin:/usr/bin:/sbin:/bin",
    "DEBIAN_FRONTEND": "noninteractive",
    "LC_ALL": "C.UTF-8",
    "PYTHONPATH": "",  # or the clone would pass for the installed copy
    "LOADD_CONFIG": "",
}


class Machine:
    """Paths are absolute, and lie under `root`."""

    def __init__(self, dry_run: bool = False, root: Path = Path("/")) -> None:
        self.dry_run = dry_run
        self.changes = 0
        self._root = root

    def at(self, path: Path) -> Path:
        return self._root / path.relative_to("/")

    def read(self, path: Path) -> bytes | None:
        return self.at(path).read_bytes() if self.at(path).is_file() else None

    def target(self, path: Path) -> Path | None:
        return self.at(path).readlink() if self.at(path).is_symlink() else None

    def ask(self, *words: Word) -> str | None:
        """The output of a command that changes nothing, or None if it fails."""
        status, output = self.execute([str(each) for each in words], capture=True)
        return None if status else output

    def run(self, *words: Word, with_input: bool = False) -> None:
        command = [str(each) for each in words]
        if self.announce(f"run {shlex.join(command)}") and self.execute(command, with_input)[0]:
            raise Unavailable(f"This failed: {shlex.join(command)}. Mend what it says, and retry.")

    def write(self, path: Path, content: bytes | Path | None) -> None:
        """Make it a file of these bytes, a link to this path, or nothing."""
        if content is None:
            self.remove(path)
        elif isinstance(content, Path):
            if self.target(path) != content and self.announce(f"link {path} to {content}"):
                with _draft(self.at(path)) as draft:
                    draft.symlink_to(content)
        elif self.read(path) != content and self.announce(f"write {path}"):
            _write(self.at(path), content)

    def remove(self, path: Path) -> None:
        found = self.at(path)
        if os.path.lexists(found) and self.announce(f"remove {path}"):
            if found.is_dir() and not found.is_symlink():
                shutil.rmtree(found)
            else:
                found.unlink()

    def announce(self, change: str) -> bool:
        """Whether to go on and make it."""
        self.changes += 1
        print(f"Would {change}" if self.dry_run else change[0].upper() + change[1:], flush=True)
        return not self.dry_run

    def execute(
        self, command: Sequence[str], with_input: bool = False, capture: bool = False
    ) -> tuple[int, str]:
        try:
            done = subprocess.run(
                command,
                stdin=None if with_input else subprocess.DEVNULL,  # which may hold a password
                capture_output=capture,
                text=True,
                env=os.environ | _ENVIRONMENT,
                cwd="/",
            )
        except FileNotFoundError:
            if capture:
                return 127, ""
            raise Unavailable(f"{command[0]} is missing. Use Raspberry Pi OS or Debian.") from None
        return done.returncode, done.stdout or ""


@contextlib.contextmanager
def _draft(path: Path) -> Iterator[Path]:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(path.name + ".new")
    draft.unlink(missing_ok=True)
    yield draft
    draft.replace(path)


def _write(path: Path, content: bytes) -> None:
    """Whole or not at all. The owner and the mode stay, since they may hide a password."""
    with _draft(path.resolve()) as draft, draft.open("wb") as file:
        if path.exists():
            old, new = path.stat(), draft.stat()
            if (old.st_mode, old.st_uid, old.st_gid) != (new.st_mode, new.st_uid, new.st_gid):
                os.chown(draft, old.st_uid, old.st_gid)  # FAT would refuse, but never needs it
                draft.chmod(old.st_mode)
        file.write(content)
        file.flush()
        os.fsync(file.fileno())

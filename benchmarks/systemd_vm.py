"""Installs this clone on a new Debian, and tries its service there under qemu.

    sudo python3 -m benchmarks.systemd_vm FOLDER [--suite trixie]

It needs debootstrap and qemu-system-x86 on an x86 computer, and writes only inside FOLDER. The
first install runs in a chroot, which has this computer's network. The virtual machine has none.
"""

import argparse
import shutil
import subprocess
import sys
from pathlib import Path

CLONE = Path(__file__).parents[1]
PACKAGES = "systemd-sysv,udev,dbus,kmod,python3,ca-certificates,linux-image-amd64,initramfs-tools"
NETWORK_FILES = ("etc/hosts", "etc/resolv.conf", "etc/ssl/certs/ca-certificates.crt")
FILES = {
    "boot/firmware/config.txt": "dtparam=audio=on\ndtoverlay=vc4-kms-v3d\n[cm4]\notg_mode=1\n",
    "etc/fstab": "/dev/vda / ext4 defaults 0 1\n",
    # An emulated processor cannot simulate a bench 200 times a second.
    "etc/loadd/boards/slow.toml": 'based_on = "load-12v-bare"\nrate_hz = 40\n',
    "etc/systemd/system/trial.service": """\
[Unit]
After=loadd.service
FailureAction=poweroff-force
[Service]
Environment=LOADD_TRIAL_VM=1
ExecStart=/opt/loadd/current/bin/python -u /root/systemd_guest.py
StandardOutput=tty
TTYPath=/dev/ttyS0
[Install]
WantedBy=multi-user.target
""",
}
# The upgrades are built ahead, since the virtual machine has no network for pip.
IN_CHROOT = """
cp /boot/firmware/config.txt /root/config.txt
/root/clone/systemd/install.sh --board slow
grep -q '^dtoverlay=spi1-3cs' /boot/firmware/config.txt
/root/clone/systemd/install.sh | grep 'up to date'
/root/clone/systemd/install.sh --undo
cmp /boot/firmware/config.txt /root/config.txt
/root/clone/systemd/install.sh --sim
for name in broken newer; do
    cp -a /root/clone /root/$name && cd /root/$name
    test $name = broken && last='open_fronts = None' || last='# Newer.'
    echo "$last" >> loadd/cli/fronts.py
    python3 -Bc 'from loadd.system import machine, release; release.build(machine.Machine())'
done
systemctl enable trial.service
"""


def run(*words):
    subprocess.run(list(map(str, words)), check=True, stdin=subprocess.DEVNULL)


def prepare(base, root):
    shutil.rmtree(root, ignore_errors=True)
    run("cp", "--archive", base, root)
    for name in NETWORK_FILES:
        (root / name).unlink(missing_ok=True)
        shutil.copy(f"/{name}", root / name)
    for name, text in FILES.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    shutil.copytree(CLONE, root / "root/clone", ignore=shutil.ignore_patterns(".*", "*.pyc"))
    shutil.copy(CLONE / "benchmarks/systemd_guest.py", root / "root")
    chroot = ("unshare", "--fork", "--pid", f"--root={root}", "--mount-proc")
    clean = ("/usr/bin/env", "-i", "PATH=/usr/sbin:/usr/bin", f"PIP_CERT=/{NETWORK_FILES[-1]}")
    run(*chroot, *clean, "sh", "-ec", IN_CHROOT)


def boot(root, disk):
    """Returns whether the guest reached its end."""
    disk.unlink(missing_ok=True)
    run("mkfs.ext4", "-q", "-d", root, disk, "4G")
    command = [
        *("timeout", "3000", "qemu-system-x86_64", "-m", "768", "-nodefaults"),
        *("-icount", "shift=0"),  # time goes by instructions, so a busy host causes no time-outs
        *("-display", "none", "-serial", "stdio", "-drive", f"file={disk},if=virtio,format=raw"),
        *("-kernel", root / "vmlinuz", "-initrd", root / "initrd.img"),
        *("-append", "root=/dev/vda rw quiet mitigations=off"),
    ]
    passed = False
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as qemu:
        for line in qemu.stdout:
            print(line.decode(errors="replace").rstrip(), flush=True)
            passed = passed or line.startswith(b"Every trial has passed.")
    return passed


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--suite", default="trixie", choices=["bookworm", "trixie"])
    options = parser.parse_args()
    base = options.folder.absolute() / options.suite
    if not (base / "initrd.img").exists():
        run("debootstrap", "--variant=minbase", f"--include={PACKAGES}", options.suite, base)
    prepare(base, root := base.with_suffix(".root"))
    return 0 if boot(root, base.with_suffix(".img")) else 1


if __name__ == "__main__":
    sys.exit(main())

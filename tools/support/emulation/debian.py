"""Debian 12 file systems and wheels for its Python, from this machine's own apt and pip configuration."""

import hashlib
import shutil
import subprocess
import sys
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[3]
DEFAULT_CACHE = Path.home() / ".cache" / "edgebci"
SUITE, PYTHON = "bookworm", "3.11"


def need_commands(commands: dict[str, str]) -> None:
    """`commands` gives the Debian package of each."""
    if missing := sorted({package for command, package in commands.items() if not shutil.which(command)}):
        sys.exit(f"This needs: sudo apt-get install {' '.join(missing)}")


def run(*command: object) -> str:
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{(done.stdout + done.stderr)[-3000:]}")
    return done.stdout


def unpack_system(root: Path, cache: Path, variant: str, architecture: str, packages: str) -> None:
    """The first call for these packages downloads them; later ones use the cache."""
    options = [f"--variant={variant}", f"--architectures={architecture}", f"--include={packages}"]
    tarball = cache / f"{SUITE}-{architecture}-{hashlib.sha256(str(options).encode()).hexdigest()[:8]}.tar"
    if not tarball.exists():
        print(f"Building {tarball}, once.", flush=True)
        cache.mkdir(parents=True, exist_ok=True)
        # On Debian, the mirror that apt uses. Elsewhere none, and mmdebstrap takes its own default.
        mirrors = run("apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian").split()[:1]
        partial = tarball.with_suffix(".partial.tar")
        run("mmdebstrap", *options, SUITE, partial, *mirrors)
        partial.rename(tarball)
    root.mkdir()
    run("tar", "--extract", "--numeric-owner", "--file", tarball, "--directory", root)


def download_wheels(folder: Path, machine: str, glibc_minor: int) -> None:
    """This checkout's wheel and those that a chair needs, with no extras. Nothing may need compiling."""
    pip = (sys.executable, "-m", "pip", "--quiet")
    run(*pip, "wheel", "--no-deps", "--wheel-dir", folder, CHECKOUT)
    ours = next(folder.glob("edgebci-*.whl"))
    run(*pip, "download", "--dest", folder, *target_options(machine, glibc_minor), ours)


def target_options(machine: str, glibc_minor: int) -> list[str]:
    tags = ["manylinux2014", *(f"manylinux_2_{minor}" for minor in range(17, glibc_minor + 1))]
    return [f"--python-version={PYTHON}", "--only-binary=:all:", *(f"--platform={t}_{machine}" for t in tags)]

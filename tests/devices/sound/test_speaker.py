import os
import subprocess
import sys

SCRIPT = """
from edgebci.devices.sound.speaker import Speaker
try:
    Speaker("", bytes)
except Exception as error:
    raise SystemExit(str(error))
"""


def test_alsa_without_a_card_prints_nothing_of_its_own(tmp_path):
    (tmp_path / "alsa.conf").write_text("")
    no_card = {"SDL_AUDIODRIVER": "alsa", "ALSA_CONFIG_PATH": str(tmp_path / "alsa.conf")}
    done = subprocess.run([sys.executable, "-c", SCRIPT], env=os.environ | no_card, capture_output=True)
    (line,) = done.stderr.splitlines()
    assert line.startswith(b"There is no sound")

from pathlib import Path

import pytest

from edgebci.formats.errors import BadInput
from edgebci.formats.settings.site import SiteSettings
from edgebci.formats.site.loading import load_site
from edgebci.formats.site.phrases_file import read_phrases

VERSION_1 = Path(__file__).parents[1] / "phrases-v1" / "phrases.toml"


def test_version_1_opens_whole():
    site = load_site(SiteSettings(phrases_file=str(VERSION_1)))
    assert site.phrases == ("I am in pain", "Un café, s'il vous plaît")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('phrases = [" "]', "visible text"),
        ('phrases = ["a\\u0007"]', "visible text"),
        (f'phrases = ["{"a" * 41}"]', "40 characters"),
        ('phrases = ["Hot", "Hot "]', "two entries"),
        (f"phrases = {[str(number) for number in range(33)]}", "33 phrases"),
        ('version = 2\nphrases = ["Hot"]', "upgrade"),
        ('phrase = ["Hot"]', "phrase"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, words):
    (tmp_path / "phrases.toml").write_text(text)
    with pytest.raises(BadInput, match=words):
        read_phrases(tmp_path / "phrases.toml")

import io
import json
import zipfile
from dataclasses import replace

import pytest

from edgebci.formats.bundle import archive, signing
from edgebci.rig.sim.bundles import PACKAGED_BUNDLE
from tests.onboard.store.site import packaged


def test_a_technician_makes_a_key_signs_and_verifies(cli, tmp_path):
    assert cli("bundle", "keygen", tmp_path / "clinic.2")[0] == 0
    key, public, signed = (tmp_path / name for name in ("clinic.2.key", "clinic.2.pub", "signed.bundle"))
    assert key.stat().st_mode & 0o777 == 0o600
    assert cli("bundle", "sign", PACKAGED_BUNDLE, "--key", key, "-o", signed)[0] == 0
    status, out, _ = cli("bundle", "verify", signed, "--key", public)
    assert status == 0
    assert f"bundle {packaged().digest[:12]}, signed by clinic.2" in out


def test_a_key_is_never_overwritten(cli, site):
    before = site.key.read_bytes()
    assert cli("bundle", "keygen", site.folder / "clinic")[0] == 2
    assert cli("bundle", "sign", site.bundle("a"), "--key", site.key, "-o", site.key)[0] == 2
    assert site.key.read_bytes() == before


def test_an_unsigned_bundle_is_whole_unless_a_key_is_asked_for(cli, site):
    status, out, _ = cli("bundle", "verify", PACKAGED_BUNDLE)
    assert (status, "not signed" in out) == (0, True)
    status, _, err = cli("bundle", "verify", PACKAGED_BUNDLE, "--key", site.folder / "keys/clinic.pub")
    assert (status, "is not signed" in err) == (2, True)


def test_signing_again_replaces_the_signature(cli, site):
    path = site.bundle("a")
    cli("bundle", "keygen", site.folder / "other")
    assert cli("bundle", "sign", path, "--key", site.folder / "other.key")[0] == 0
    assert cli("bundle", "verify", path, "--key", site.folder / "other.pub")[0] == 0
    assert "unknown key" in cli("bundle", "verify", path, "--key", site.folder / "keys/clinic.pub")[2]


def test_a_signature_does_not_carry_over_to_another_bundle(cli, site):
    signature = archive.read_members(site.bundle("a"))[archive.SIGNATURE]
    other = site.bundle("b", signed=False)
    archive.write_members(other, archive.read_members(other) | {archive.SIGNATURE: signature})
    status, _, err = cli("bundle", "verify", other)
    assert (status, "does not match" in err) == (2, True)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2, "more": 1}, "newer edgebci"),
        ({"key": "00" * 32}, "does not match"),
        ({"signature": "zz"}, "does not match"),
        ({"trusted": True}, "does not match"),
    ],
)
def test_a_changed_signature_member_is_refused(cli, site, change, cause):
    path = site.bundle("a")
    members = archive.read_members(path)
    members[archive.SIGNATURE] = json.dumps(json.loads(members[archive.SIGNATURE]) | change)
    archive.write_members(path, members)
    status, _, err = cli("bundle", "verify", path)
    assert (status, cause in err) == (2, True)


def test_no_graph_of_an_untrusted_bundle_is_parsed(cli, site):
    part = packaged().decoders["p300"]
    broken = replace(part, graphs={name: replace(graph, onnx=b"") for name, graph in part.graphs.items()})
    path = site.bundle("a", decoders={"p300": broken})
    assert "does not run here" in cli("bundle", "install", path, "--config", site.config)[2]
    (site.folder / "keys/clinic.pub").unlink()
    assert "unknown key" in cli("bundle", "install", path, "--config", site.config)[2]


def test_the_wrong_kind_of_key_file_is_named(cli, site):
    path, public = site.bundle("a"), site.folder / "keys/clinic.pub"
    assert "Give the .key file" in cli("bundle", "sign", path, "--key", public)[2]
    assert "Give the .pub file" in cli("bundle", "verify", path, "--key", site.key)[2]
    site.key.chmod(0o644)
    assert "chmod 600" in cli("bundle", "sign", path, "--key", site.key)[2]


def test_a_key_that_went_through_windows_still_works_and_a_bad_one_spoils_no_other(site):
    public = site.folder / "keys/clinic.pub"
    before, _ = signing.read_trusted(public.parent)
    public.write_bytes(public.read_text().replace("\n", "\r\n").encode("utf-16"))
    (public.parent / "bad.pub").write_text("ssh-ed25519 AAAA")
    trusted, problems = signing.read_trusted(public.parent)
    assert (trusted, len(problems)) == (before, 1)


@pytest.mark.parametrize(
    ("name", "size", "cause"),
    [("../escaped", 1, "unsafe"), ("/escaped", 1, "unsafe"), ("big", archive.MAX_BUNDLE_BYTES, "oversized")],
)
def test_path_escapes_and_oversized_members_are_refused(cli, site, name, size, cause):
    content = io.BytesIO(site.bundle("a").read_bytes())
    with zipfile.ZipFile(content, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as added:
        added.writestr(name, bytes(size))
    (site.folder / "a.bundle").write_bytes(content.getvalue())
    status, _, err = cli("bundle", "install", site.folder / "a.bundle", "--config", site.config)
    assert (status, cause in err) == (2, True)
    assert not site.slots.folder.exists()
    assert not (site.folder / "escaped").exists()


def test_inspect_shows_verdicts_and_keeps_names_as_text(cli, site):
    path = site.bundle("a", rider="ridér\x1b[2J\nsigner  clinic")
    out = cli("bundle", "inspect", path)[1]
    assert "ridér\\x1b[2J\\nsigner" in out
    assert packaged().decoders["p300"].verdict in out
    facts = json.loads(cli("bundle", "inspect", path, "--json")[1])
    assert (facts["rate"], facts["decoders"]["p300"]["enabled"], len(facts["signer"])) == (250.0, True, 16)

"""Saving a bundle, and loading one only if it is whole. docs/setup/bundles.md describes the format."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import msgspec

from edgebci.formats.arrays import pack, unpack
from edgebci.formats.bundle import archive
from edgebci.formats.bundle.archive import MANIFEST, SIGNATURE, damaged
from edgebci.formats.bundle.contents import Bundle, Graph, Part
from edgebci.formats.bundle.onnx_check import uses_external_data
from edgebci.formats.encoding import to_json
from edgebci.formats.errors import BadBundle
from edgebci.formats.recordings.channels import MAX_CHANNELS, MAX_RATE, MIN_RATE
from edgebci.paradigms import PARADIGMS

FORMAT = "edgebci-bundle"
VERSION = 1
MAX_MANIFEST_BYTES = 2 << 20


class _Header(msgspec.Struct):
    format: str
    version: int


class _PartEntry(msgspec.Struct, forbid_unknown_fields=True):
    method: str
    adapt: str
    enabled: bool
    verdict: str
    params: dict[str, Any]
    estimates: dict[str, Any]
    graphs: list[str]


class _Manifest(_Header, forbid_unknown_fields=True):
    rider: str
    created: str
    rate: Annotated[float, msgspec.Meta(ge=MIN_RATE, le=MAX_RATE)]
    channels: Annotated[tuple[str, ...], msgspec.Meta(min_length=1, max_length=MAX_CHANNELS)]
    parts: dict[str, _PartEntry]
    sha256: dict[str, str]  # of every member but the manifest and the signature


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def to_members(bundle: Bundle) -> dict[str, bytes]:
    parts = {"frontend": bundle.frontend, "preprocess": bundle.preprocess, **bundle.decoders}
    members, entries = {}, {}
    for kind, part in parts.items():
        if part is None:
            continue
        entries[kind] = _PartEntry(
            part.method,
            part.adapt,
            part.enabled,
            part.verdict,
            part.params,
            part.estimates,
            list(part.graphs),
        )
        members[f"{kind}/arrays.msgpack"] = pack(part.arrays)
        for name, graph in part.graphs.items():
            members[f"{kind}/{name}.onnx"] = graph.onnx
            members[f"{kind}/{name}.inputs.msgpack"] = pack(graph.inputs)
            members[f"{kind}/{name}.outputs.msgpack"] = pack(graph.outputs)
    hashes = {name: _sha256(content) for name, content in members.items()}
    manifest = _Manifest(
        FORMAT, VERSION, bundle.rider, bundle.created, float(bundle.rate), bundle.channels, entries, hashes
    )
    return {MANIFEST: msgspec.json.format(to_json(manifest)), **members}


def save_bundle(path: Path, bundle: Bundle) -> None:
    archive.write_members(path, to_members(bundle))


def load_bundle(path: Path, trust: Callable[[dict[str, bytes]], object] | None = None) -> Bundle:
    """Raises BadBundle. `trust` sees the members before any graph is parsed or run, and raises to refuse them."""
    return parse_bundle(archive.read_content(path), path, trust)


def parse_bundle(
    content: bytes, source: object, trust: Callable[[dict[str, bytes]], object] | None = None
) -> Bundle:
    members = archive.unpack_members(content, source)
    manifest = _read_manifest(members, source)
    _check_hashes(members, manifest, source)
    archive.check_seal(content, source)
    if trust:
        trust(members)
    try:
        parts = {kind: _read_part(members, kind, entry, source) for kind, entry in manifest.parts.items()}
        frontend, preprocess = parts.pop("frontend"), parts.pop("preprocess", None)
    except KeyError as error:
        raise damaged(source, f"{error.args[0]} is missing") from error
    except ValueError as error:
        raise damaged(source, f"a member cannot be read ({error})") from error
    if unknown := sorted(set(parts) - set(PARADIGMS)):
        raise BadBundle(
            f"{source} has a decoder that this edgebci does not know: {unknown[0]}. Update edgebci."
        )
    digest = _sha256(members[MANIFEST])
    return Bundle(
        manifest.rate,
        manifest.channels,
        frontend,
        parts,
        preprocess,
        manifest.rider,
        manifest.created,
        digest,
        content,
    )


def _read_manifest(members: dict[str, bytes], source: object) -> _Manifest:
    if MANIFEST not in members or len(members[MANIFEST]) > MAX_MANIFEST_BYTES:
        raise damaged(source, f"its {MANIFEST} is missing or oversized")
    try:
        header = msgspec.json.decode(members[MANIFEST], type=_Header)
        if header.format != FORMAT or header.version < 1:
            raise damaged(source, "its manifest describes something else")
        if header.version > VERSION:
            raise BadBundle(
                f"{source} is too new: it has format version {header.version}, and this edgebci reads up to "
                f"{VERSION}. Update edgebci here, or train with the release that the chair runs."
            )
        return msgspec.json.decode(members[MANIFEST], type=_Manifest)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise damaged(source, f"its manifest cannot be read ({error})") from error


def _check_hashes(members: dict[str, bytes], manifest: _Manifest, source: object) -> None:
    for name in sorted((members.keys() | manifest.sha256.keys()) - {MANIFEST, SIGNATURE}):
        if name not in members:
            raise damaged(source, f"{name} is missing")
        if name not in manifest.sha256:
            raise damaged(source, f"{name} was added: the manifest does not list it")
        if _sha256(members[name]) != manifest.sha256[name]:
            raise damaged(source, f"{name} was altered: its hash differs from the manifest's")


def _read_part(members: dict[str, bytes], kind: str, entry: _PartEntry, source: object) -> Part:
    graphs = {}
    for name in entry.graphs:
        stem = f"{kind}/{name}"
        vectors = (unpack(members[f"{stem}.{side}.msgpack"]) for side in ("inputs", "outputs"))
        graphs[name] = Graph(members[f"{stem}.onnx"], *vectors)
        _check_graph(graphs[name], f"{stem}.onnx", source)
    arrays = unpack(members[f"{kind}/arrays.msgpack"])
    return Part(
        entry.method, entry.params, arrays, graphs, entry.adapt, entry.enabled, entry.verdict, entry.estimates
    )


def _check_graph(graph: Graph, name: str, source: object) -> None:
    from edgebci.formats.bundle.model import (  # loads onnxruntime, which signing and listing do without
        Model,
        agrees,
    )

    if uses_external_data(graph.onnx):
        raise BadBundle(
            f"{source} is refused: {name} uses external ONNX data, which the bundle's hashes do not cover. "
            "Export it with its weights inside."
        )
    try:
        model = Model(graph)
        model.run()
    except Exception as error:  # onnxruntime's exceptions share no base class
        cause = str(error).splitlines()[0][:200]
        raise BadBundle(
            f"{source}: {name} does not run here ({cause}). Update edgebci, or train again."
        ) from error
    if not graph.outputs or not all(
        agrees(model.outputs[key], value) for key, value in graph.outputs.items()
    ):
        raise BadBundle(
            f"{source}: {name} fails its test vector: it computes something else here than where it was trained. "
            "Reinstall onnxruntime, or train again."
        )

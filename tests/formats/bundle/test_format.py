import io
import json
import zipfile
from dataclasses import replace

import numpy as np
import onnx
import pytest
from onnx import TensorProto, helper

from edgebci.formats.bundle import archive
from edgebci.formats.bundle.contents import Bundle, Graph, Part
from edgebci.formats.bundle.format import load_bundle, parse_bundle, save_bundle, to_members
from edgebci.formats.bundle.onnx_check import uses_external_data
from edgebci.formats.errors import BadBundle


def doubling(external=False, in_node=False):
    two = onnx.numpy_helper.from_array(np.array([2.0]), "two")
    if external:
        two.ClearField("raw_data")
        two.data_location = TensorProto.EXTERNAL
        two.external_data.add(key="location", value="weights.bin")
    nodes = [helper.make_node("Constant", [], ["two"], value=two)] * in_node
    nodes.append(helper.make_node("Mul", ["x", "two"], ["y"]))
    x, y = (helper.make_tensor_value_info(name, TensorProto.DOUBLE, [1]) for name in "xy")
    graph = helper.make_graph(nodes, "doubling", [x], [y], [] if in_node else [two])
    model = helper.make_model(graph, ir_version=9, opset_imports=[helper.make_opsetid("", 18)])
    return Graph(model.SerializeToString(), {"x": np.array([3.0])}, {"y": np.array([6.0])})


def bundle_with(graph):
    part = Part("test", {"gain": np.float64(2)}, {"taps": np.arange(3.0)}, {"score": graph}, verdict="Fine.")
    return Bundle(250.0, ("Cz",), Part("notch"), {"p300": part}, rider="café 1")


MEMBERS = to_members(bundle_with(doubling()))
WHOLE = archive.pack_members(MEMBERS)


def refusal(content):
    with pytest.raises(BadBundle) as caught:
        parse_bundle(content, "x.bundle")
    return str(caught.value)


def with_manifest(**changes):
    return archive.pack_members(
        MEMBERS | {"manifest.json": json.dumps(json.loads(MEMBERS["manifest.json"]) | changes)}
    )


def test_a_saved_bundle_loads_whole_and_is_private(tmp_path):
    save_bundle(tmp_path / "x.bundle", bundle_with(doubling()))
    loaded = load_bundle(tmp_path / "x.bundle")
    assert to_members(loaded) == MEMBERS
    assert (loaded.rider, loaded.decoders["p300"].params, len(loaded.digest)) == ("café 1", {"gain": 2.0}, 64)
    assert (tmp_path / "x.bundle").stat().st_mode & 0o077 == 0


def test_a_change_to_any_byte_is_refused():
    for at in range(len(WHOLE)):
        assert "x.bundle" in refusal(WHOLE[:at] + bytes([WHOLE[at] ^ 0x04]) + WHOLE[at + 1 :])


def test_any_truncation_or_addition_is_refused():
    for content in [WHOLE[:length] for length in range(0, len(WHOLE), 7)] + [WHOLE + b"\0", b"\0" + WHOLE]:
        assert "not a whole bundle" in refusal(content)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (archive.pack_members(MEMBERS | {"p300/score.onnx": b"other"}), "p300/score.onnx was altered"),
        (archive.pack_members(MEMBERS | {"extra.txt": b""}), "extra.txt was added"),
        (archive.pack_members(MEMBERS | {"../escape": b""}), "unsafe"),
        (archive.pack_members({"manifest.json": MEMBERS["manifest.json"]}), "is missing"),
        (with_manifest(version=2, novelty=True), "too new"),
        (with_manifest(rate=1e9), "rate"),
        (with_manifest(parts={}), "frontend is missing"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_cause_is_named(content, cause):
    assert cause in refusal(content)


def test_oversized_files_and_members_are_refused_unread(tmp_path):
    with (tmp_path / "big.bundle").open("wb") as file:
        file.truncate(archive.MAX_BUNDLE_BYTES + 1)
    with pytest.raises(BadBundle, match="too large"):
        load_bundle(tmp_path / "big.bundle")
    bomb = io.BytesIO()
    with zipfile.ZipFile(bomb, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed:
        packed.writestr("manifest.json", bytes(archive.MAX_BUNDLE_BYTES + 1))
    assert "oversized" in refusal(bomb.getvalue())


@pytest.mark.parametrize("in_node", [False, True])
def test_external_data_is_refused(in_node):
    assert not uses_external_data(doubling(in_node=in_node).onnx)
    members = to_members(bundle_with(doubling(external=True, in_node=in_node)))
    assert "external ONNX data" in refusal(archive.pack_members(members))


def test_a_graph_that_fails_its_vector_is_refused():
    wrong = replace(doubling(), outputs={"y": np.array([6.1])})
    assert "fails its test vector" in refusal(archive.pack_members(to_members(bundle_with(wrong))))

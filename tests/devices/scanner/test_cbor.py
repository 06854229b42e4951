import cbor2
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgebci.devices.scanner.cbor import loads

plain = (
    st.none()
    | st.booleans()
    | st.integers(-(2**63), 2**63)
    | st.floats(allow_nan=False)
    | st.text()
    | st.binary()
)
records = st.dictionaries(st.text(), plain | st.lists(plain, max_size=4), max_size=4)


@given(st.dictionaries(st.text(), plain | records, max_size=4), st.booleans())
def test_reads_what_cbor2_writes(value, shortest_floats):
    assert loads(cbor2.dumps(value, canonical=shortest_floats)) == value


@given(records, st.floats(0, 0.99))
def test_a_message_that_is_cut_short_is_refused(value, share):
    whole = cbor2.dumps(value)
    with pytest.raises(ValueError, match="cut short"):
        loads(whole[: int(share * len(whole))])


@pytest.mark.parametrize(
    "content", [b"\x81" * 5000, b"\x9b" + b"\xff" * 8, b"\x5b" + b"\xff" * 8, b"\xd8\x55\x41a"]
)
def test_endless_nesting_and_false_lengths_are_refused(content):
    with pytest.raises(ValueError, match=r"deeply|no scan|cut short|multiple"):
        loads(content)

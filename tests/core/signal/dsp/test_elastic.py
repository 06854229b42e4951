import numpy as np

from edgebci.core.signal.design import filter_causally, iir
from edgebci.core.signal.dsp.elastic import ElasticIir


def test_any_grouping_of_blocks_gives_scipys_result_from_each_restart():
    sos, random = iir(250.0, 1.0, 18.0, 2), np.random.default_rng(0)
    elastic = ElasticIir(sos, 3, 5, 4)
    for offset_uv in (50_000, -80_000):
        pieces = [random.normal(offset_uv, 10, (5 * blocks, 3)) for blocks in random.integers(1, 5, 40)]
        found = np.concatenate([elastic.step(piece).copy() for piece in pieces])
        np.testing.assert_allclose(found, filter_causally(sos, np.concatenate(pieces)), atol=1e-6)
        elastic.restart()

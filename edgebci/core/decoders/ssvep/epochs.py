"""Features of the last second of EEG, five times a second (Mendoza Montoya 2017, section 7.1).

Each is a function of sums of products, so a hop needs only its own samples.
"""

import numpy as np

from edgebci.core.signal.dsp.iir import IirBank
from edgebci.core.stream import Stream
from edgebci.formats.arrays import Array
from edgebci.formats.bundle.contents import Part

EPOCH_HOPS = 5
MEC_NOISE_SHARE = 0.1
_RIDGE = 1e-9  # keeps a flat or duplicated electrode from making a matrix singular


def _steadied(products: Array) -> Array:
    size = products.shape[-1]
    return products + (_RIDGE * np.trace(products) / size + 1e-12) * np.eye(size)


def squared_correlations(eeg: Array, cross: Array, references: Array) -> Array:
    """Targets x references, rising: the squared canonical correlations, from centred sums of products.

    `eeg` is C x C, `cross` targets x C x R and `references` targets x R x R.
    """
    unit = cross @ np.linalg.inv(np.linalg.cholesky(references)).swapaxes(1, 2)
    return np.linalg.eigvalsh(unit.swapaxes(1, 2) @ np.linalg.solve(_steadied(eeg), unit)).clip(0.0, 1.0)


def cca(eeg: Array, cross: Array, references: Array) -> Array:
    return np.sqrt(squared_correlations(eeg, cross, references)[:, -1])


def lrt(eeg: Array, cross: Array, references: Array) -> Array:
    """Eq. 7.15. Its ratio of determinants is the product of one minus each squared correlation."""
    return 1 - np.prod(1 - squared_correlations(eeg, cross, references), axis=1) ** (1 / cross.shape[2])


def mec(eeg: Array, cross: Array, references: Array) -> Array:
    """Eq. 7.19 to 7.23: the power at a target's harmonics, in the combinations that hold least of all else."""
    energies, axes = np.linalg.eigh(
        _steadied(eeg) - cross @ np.linalg.solve(references, cross.swapaxes(1, 2))
    )
    kept = energies.cumsum(axis=1) - energies < MEC_NOISE_SHARE * energies.sum(axis=1, keepdims=True)
    power = ((axes.swapaxes(1, 2) @ cross) ** 2).sum(axis=2) / energies
    return (power * kept).sum(axis=1) / (kept.sum(axis=1) * cross.shape[2] / 2)


REFERENCE_FEATURES = {"cca": cca, "lrt": lrt, "mec": mec}


class Epochs:
    """`features` holds a value a target (cca, lrt, mec), each band's share of each electrode's power (power), or
    each band's covariance, flattened (csp)."""

    def __init__(self, part: Part, stream: Stream) -> None:
        self._kind, self._columns = part.params["feature"], part.arrays["columns"]
        self._block, electrodes = stream.block, len(self._columns)
        self._hop = int(part.params["hop_blocks"]) * stream.block
        self._banded = self._kind not in REFERENCE_FEATURES
        cascades = [part.arrays["wide"], *(part.arrays["bands"] if self._banded else ())]
        self._filters = IirBank(cascades, electrodes, stream.block)
        self._cycles = part.arrays["references_hz"].ravel() / stream.rate
        self._targets = len(part.arrays["references_hz"])
        # Without bands, the electrodes are followed by a cosine and a sine of each reference, and a constant.
        width = electrodes if self._banded else electrodes + 2 * len(self._cycles) + 1
        self._samples = np.ones((len(cascades), self._hop, width))
        self._products = np.zeros((EPOCH_HOPS, len(cascades), width, width))
        self._artefacts = [False] * EPOCH_HOPS
        self._seen = 0
        self.features = np.zeros(0)

    @property
    def artefact(self) -> bool:
        return any(self._artefacts)

    def restart(self) -> None:
        self._filters.restart()
        self._seen = 0

    def step(self, samples: Array, artefact: bool) -> bool:
        """Take a block. True when `features` is new."""
        hops, at = divmod(self._seen, self._hop)
        slot, electrodes = hops % EPOCH_HOPS, len(self._columns)
        self._samples[:, at : at + self._block, :electrodes] = self._filters.step(samples[:, self._columns])
        self._artefacts[slot] = artefact or (at > 0 and self._artefacts[slot])
        self._seen += self._block
        if self._seen % self._hop:
            return False
        if not self._banded:
            turns = np.arange(self._seen - self._hop, self._seen)[:, None] * self._cycles
            self._samples[0, :, electrodes:-1] = np.exp(2j * np.pi * turns).view(float)
        np.matmul(self._samples.swapaxes(1, 2), self._samples, out=self._products[slot])
        if hops + 1 < EPOCH_HOPS:
            return False
        products = self._products.sum(axis=0)
        self.features = self._from_bands(products) if self._banded else self._from_references(products[0])
        return True

    def _from_bands(self, products: Array) -> Array:
        if self._kind == "csp":
            return products[1:].ravel() / (EPOCH_HOPS * self._hop)
        power = np.einsum("bcc->bc", products)
        return (power[1:] / (power[0] + 1e-12)).ravel()

    def _from_references(self, products: Array) -> Array:
        electrodes, targets = len(self._columns), self._targets
        centred = products[:-1, :-1] - np.outer(products[-1, :-1], products[-1, :-1]) / products[-1, -1]
        cross = centred[:electrodes, electrodes:].reshape(electrodes, targets, -1).swapaxes(0, 1)
        references = centred[electrodes:, electrodes:].reshape(targets, cross.shape[2], targets, -1)
        eeg = centred[:electrodes, :electrodes]
        return REFERENCE_FEATURES[self._kind](eeg, cross, np.einsum("titj->tij", references))

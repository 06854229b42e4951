"""Each stage is fitted on the calibration as the stages before it leave it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from edgebci.core.signal import design
from edgebci.core.signal.preprocess import create_stage
from edgebci.core.signal.preprocess.asr import WINDOW_S
from edgebci.core.signal.preprocess.limits import Meter
from edgebci.core.stream import Block, Outbox, Stream
from edgebci.formats.arrays import Array, Arrays
from edgebci.formats.bundle.contents import Part
from edgebci.formats.errors import BadInput
from edgebci.lab.training.boxplot import upper_fence
from edgebci.lab.training.preprocess import Options, splines
from edgebci.lab.training.scalp import places
from edgebci.lab.training.session import Session, Task

MIN_CLEAN_S = 15.0
CEILINGS = (200.0, 50.0, 0.5)  # eq. 4.17: peak to peak and deviation in microvolts, and the 20-40 Hz share
_MIN_CHANNELS = {"regression": 4, "spline": 4, "car": 2, "laplacian": 4, "asr": 3}
_HIGHPASS_HZ = 0.5
_MAX_EPOCHS = 4000


def fit(sessions: Sequence[Session], options: Options, task: Task) -> Part:
    stream, chain, frontend = task.stream, options.chain, task.parts["frontend"].arrays
    _check_channels(options, len(stream.channels))
    part = Part(",".join(chain), {"stages": []})
    waiting: list[str] = []

    def add(stage: str, **arrays: Array) -> None:
        part.params["stages"].append(stage)
        part.arrays.update(arrays)
        waiting.append(stage)

    def current() -> Sequence[Session]:
        nonlocal sessions
        while waiting:
            stage = waiting.pop(0)
            sessions = [_through(stage, part, session) for session in sessions]
        return sessions

    if "regression" in chain or "spline" in chain:
        part.params["max_replaced"] = options.max_replaced
        if "spline" in chain:
            add("replace", precision=splines.coefficients(_places(stream, "spline")))
        else:
            add("replace", precision=np.linalg.inv(_ridged(_covariance(sessions, frontend["wide"]))))
        waiting.clear()  # it changes nothing in the clean stretches that the rest are fitted on
    if "car" in chain:
        add("reference", reference=np.eye(len(stream.channels)) - 1 / len(stream.channels))
    if "laplacian" in chain:
        matrix, covariance = (
            splines.laplacian(_places(stream, "laplacian")),
            _covariance(sessions, frontend["wide"]),
        )
        # At the size of the EEG, so that limits in microvolts still mean something.
        add(
            "reference",
            reference=matrix * np.sqrt(np.trace(covariance) / np.trace(matrix @ covariance @ matrix.T)),
        )
    if "asr" in chain or "winsorise" in chain:
        add("highpass", highpass=design.iir(stream.rate, _HIGHPASS_HZ, None, order=2))
    if "asr" in chain:
        add("asr", **_asr(_clean_epochs(current()), options.asr_cutoff))
    if "boxplot" in chain:
        add("limits", wide=frontend["wide"], muscle=frontend["muscle"], limits=_limits(current(), frontend))
    if "winsorise" in chain:
        shares = (options.winsorise_share, 1 - options.winsorise_share)
        add("winsorise", winsorise_uv=np.quantile(_clean_epochs(current()), shares, axis=(0, 1)))
    return part


def _check_channels(options: Options, count: int) -> None:
    for name in options.chain:
        if count < _MIN_CHANNELS.get(name, 1):
            raise BadInput(
                f"The preprocessing {name} needs {_MIN_CHANNELS[name]} channels, and there are {count}. Leave it out."
            )
        if name in ("regression", "spline") and options.max_replaced > count // 4:
            raise BadInput(
                f"preprocess.max_replaced is {options.max_replaced}, and at most a quarter of the channels may be "
                f"made up. Set it to {count // 4} or less."
            )


def _places(stream: Stream, method: str) -> Array:
    found = places(stream.channels)
    if unknown := [name for name, place in zip(stream.channels, found, strict=True) if np.isnan(place).any()]:
        raise BadInput(
            f"The preprocessing {method} must know where each electrode is, and {unknown[0]} is not a 10-10 name. "
            "Rename it with --map, or leave it out with --channels."
        )
    return found


def _through(name: str, part: Part, session: Session) -> Session:
    stage, size = create_stage(name, part, session.stream, Outbox()), session.stream.block
    data, artefact = session.data.copy(), session.artefact.copy()
    none_bad = np.zeros(data.shape[1], dtype=bool)
    for first, last in session.segments:
        stage.restart()
        for start in range(first, last, size):
            stage.step(block := Block(data[start : start + size]), none_bad)
            artefact[start : start + size] |= block.artefact
    return replace(session, data=data, artefact=artefact)


def _clean_epochs(sessions: Sequence[Session]) -> Array:
    """Epochs x samples x channels, from where the front end saw no artefact in or beside the epoch."""
    length = round(WINDOW_S * sessions[0].stream.rate)
    epochs = [
        session.data[start : start + length]
        for session in sessions
        for first, last in session.segments
        for start in range(first + length, last - length + 1, length)
        if not session.artefact[start - length : min(last, start + 2 * length)].any()
    ]
    if (clean_s := len(epochs) * WINDOW_S) < MIN_CLEAN_S:
        raise BadInput(
            f"Preprocessing is fitted on clean EEG: it takes {MIN_CLEAN_S:.0f} s, and there are {clean_s:.0f} s. "
            "Record more, or leave out a bad electrode with --channels."
        )
    return np.array(epochs[:: -(-len(epochs) // _MAX_EPOCHS)])


def _covariance(sessions: Sequence[Session], band: Array) -> Array:
    epochs = _clean_epochs([replace(session, data=session.filtered(band)) for session in sessions])
    return _median(epochs.swapaxes(1, 2) @ epochs / epochs.shape[1])


def _ridged(covariance: Array) -> Array:
    """Invertible, even after re-referencing has emptied one direction."""
    return covariance + 1e-6 * np.trace(covariance) / len(covariance) * np.eye(len(covariance))


def _median(covariances: Array) -> Array:
    from pyriemann.utils import median_euclid  # slow to import, and most chains do without

    scale = np.median(np.trace(covariances, axis1=1, axis2=2))  # its tolerance is absolute
    return median_euclid(covariances / scale, tol=1e-4, maxiter=500) * scale


def _asr(epochs: Array, cutoff: float) -> Arrays:
    """Steps 1 to 7 of section 4.4."""
    epochs = epochs[(np.ptp(epochs, axis=1) <= upper_fence(np.ptp(epochs, axis=1))).all(axis=1)]
    covariances = epochs.swapaxes(1, 2) @ epochs / epochs.shape[1]
    clean = _ridged(_median(covariances))
    _, axes = np.linalg.eigh(clean)
    variances = ((covariances @ axes) * axes).sum(axis=1)
    threshold = axes * (variances.mean(axis=0) + cutoff * variances.std(axis=0)) @ axes.T
    return {"asr_covariance": clean, "asr_threshold": _ridged(threshold)}


def _limits(sessions: Sequence[Session], filters: Arrays) -> Array:
    """Eq. 4.17: 3 x channels."""
    stream, rows = sessions[0].stream, []
    _clean_epochs(sessions)  # refuses if there are too few
    for session in sessions:
        for first, last in session.segments:
            meter = Meter(filters, stream)
            for start in range(first, last, stream.block):
                measures = meter.step(session.data[start : start + stream.block])
                if (
                    measures is not None
                    and start - first >= WINDOW_S * stream.rate
                    and not session.artefact[start]
                ):
                    rows.append(measures.ravel())
    return np.minimum(upper_fence(np.array(rows)).reshape(3, -1), np.array(CEILINGS)[:, None])

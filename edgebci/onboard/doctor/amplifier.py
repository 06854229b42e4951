"""Watches the amplifier for some seconds, and fails whatever would keep the chair from driving."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing

import numpy as np

from edgebci.core.decoders.bank import DecoderBank
from edgebci.devices.amplifiers.base import Amplifier, StreamInfo
from edgebci.devices.amplifiers.clock import MAX_FAST_CLOCK
from edgebci.formats.arrays import Array
from edgebci.formats.bundle.contents import Bundle
from edgebci.formats.errors import DeviceError, EdgeBciError
from edgebci.formats.recordings.channels import check_limits, check_rate, columns_of
from edgebci.formats.settings import Settings
from edgebci.onboard.doctor.finding import Finding
from edgebci.onboard.runtime.loop import MAX_LAG_S
from edgebci.onboard.runtime.pacing import POLL_S

WATCH_S = 6.0
_JITTER_S = 0.008  # by which the promptest arrivals of two stretches may differ


def check_amplifier(
    amplifier: Amplifier,
    settings: Settings,
    bundle: Bundle | None,
    clock: Callable[[], float] = time.monotonic,
    pause: Callable[[float], None] = time.sleep,
) -> Iterator[Finding]:
    """With a `bundle`, the stream must also fit it, and pass its front end."""
    info = None
    try:
        with closing(amplifier):
            info = amplifier.open()
            check_limits("The amplifier", info.rate, info.channels)
            samples, arrivals = _watch(amplifier, clock, pause)
        gap_s = _judge_timing(arrivals, info.rate, settings)
        if bundle:
            _judge_signal(samples, info, bundle)
        elif not np.isfinite(samples).any():
            raise DeviceError(
                "The amplifier sends no numbers, only NaN. Check its program and its electrodes."
            )
    except EdgeBciError as error:
        yield Finding("amplifier", "failed", str(error))
    else:
        lost = f"{amplifier.lost_samples / len(samples):.1%} lost, longest wait {1000 * gap_s:.0f} ms"
        yield Finding("amplifier", "ok", f"{info.rate:g} Hz from {' '.join(info.channels)}; {lost}")
    yield from (Finding("amplifier", "warning", warning) for warning in (info.warnings if info else ()))


def _watch(
    amplifier: Amplifier, clock: Callable[[], float], pause: Callable[[float], None]
) -> tuple[Array, Array]:
    """The samples; and for each arrival its time, the samples so far, their age in samples, and the wait for it."""
    pieces, arrivals, count = [], [], 0
    end_s, heard_s, empty_s = clock() + WATCH_S, None, 0.0
    while (now_s := clock()) < end_s:
        if len(rows := amplifier.read(now_s)):
            pieces.append(rows.copy())
            count += len(rows)
            # Up to the last read that found nothing, so that our own hold-ups are not blamed on the link.
            waited_s = 0.0 if heard_s is None else max(0.0, empty_s - heard_s)
            heard_s = clock()
            arrivals.append((heard_s, count, amplifier.sample_at(now_s) - count, waited_s))
        else:
            empty_s = now_s
        pause(POLL_S)
    if len(pieces) < 4:
        raise DeviceError("The amplifier opened, but sends no samples. Check its battery and its link.")
    return np.concatenate(pieces), np.array(arrivals)


def _judge_timing(arrivals: Array, rate: float, settings: Settings) -> float:
    """Gives the longest wait for samples."""
    times_s, counts, ages, waits_s = arrivals.T
    if (gap_s := float(waits_s.max())) > settings.safety.eeg_timeout_s * settings.time_scale:
        raise DeviceError(
            f"The EEG comes with gaps of up to {1000 * gap_s:.0f} ms, and the chair stops after "
            f"{1000 * settings.safety.eeg_timeout_s:.0f}. Make its program send smaller chunks, or mend its link."
        )
    if (age_s := ages.max() / rate) > MAX_LAG_S * settings.time_scale:
        raise DeviceError(f"The EEG arrives {age_s:.1f} s late. Check the amplifier's link and its program.")
    # A small excess takes minutes to stop a ride, so it is judged from the promptest arrivals early and late.
    lates_s, quarter = times_s - counts / rate, len(arrivals) // 4
    first, last = lates_s[:quarter].argmin(), lates_s[-quarter:].argmin() - quarter
    span_s, behind_s = times_s[last] - times_s[first], lates_s[last] - lates_s[first]
    came = f"The amplifier sends {rate * (1 - behind_s / span_s):.1f} samples a second, not {rate:g}"
    if behind_s > settings.amplifier.max_slow_clock * span_s + _JITTER_S and settings.time_scale == 1:
        raise DeviceError(
            f"{came}, so its link loses or queues them. Mend the link. Only if its own clock is known to be "
            "that slow, raise amplifier.max_slow_clock."
        )
    if -behind_s > MAX_FAST_CLOCK * span_s + _JITTER_S:
        raise DeviceError(f"{came}. Correct the rate that it declares, and switch off any other of its kind.")
    return gap_s


def _judge_signal(samples: Array, info: StreamInfo, bundle: Bundle) -> None:
    check_rate("The amplifier", info.rate, bundle.rate)
    frontend = DecoderBank(bundle, lambda _: None).frontend
    frontend.quality.range_uv = info.range_uv
    frontend.push(samples.take(columns_of("The amplifier", info.channels, bundle.channels), axis=1))
    if frontend.problem:
        raise DeviceError(frontend.problem)

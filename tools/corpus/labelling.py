"""Carry out one batch of the plan: encode, damage, decode and measure."""

import functools
import math
from dataclasses import asdict, replace

import numpy as np

from tools import footage
from tools.corpus import decoding, encoders, references, vmaf
from tools.corpus.encoders import AccessUnit
from tools.corpus.loss import damage
from tools.corpus.plan import Batch, Encode
from tools.corpus.references import Reference
from tools.corpus.results import Corpus, PerFrame, Row
from tools.corpus.term_labels import Original
from tools.footage import HD_LINES, Frame, Size

_MOST_FRAMES_WITH_TERMS = 16
_LOSS_STRIDE = 3


def label_batch(batch: Batch, corpus: Corpus) -> None:
    reference = batch.reference
    original = references.render(reference)
    probed_bitrate = encoders.probe_bitrate(original, reference.fps)

    @functools.cache
    def with_terms(size: Size, number: int) -> Original:
        pair = footage.scale([original[number], original[max(number - 1, 0)]], size)
        return Original(*(footage.planes_of(frame)[0] for frame in pair))

    for encode in batch.encodes:
        if corpus.has(encode.name, *encode.loss_names):
            continue
        frames = list(footage.scale(original, encode.size))
        # Bitrate grows more slowly than the number of pixels.
        bitrate = probed_bitrate * (encode.size.pixels / reference.size.pixels) ** 0.75
        units = encoders.encode(frames, encode.settings, reference.fps, reference.interlaced, bitrate)
        playback = decoding.play(units, reference.frames)
        if playback.repeated or len(units) != reference.frames:
            raise RuntimeError(f"{encode.name}: the encoder or the decoder dropped frames")

        # A damaged stream is compared with its parent frame by frame.
        stride = _LOSS_STRIDE if encode.losses else _own_size_stride(encode.size)
        scores = display_scores = vmaf.per_frame(playback.frames, frames, stride)
        display_stride = stride
        if encode.size != reference.size:
            display_stride = _sparse_stride(reference.size)
            display_scores = vmaf.per_frame(playback.frames, original, display_stride)

        numbers = range(0, reference.frames, 2 * stride if encode.losses else _sparse_stride(encode.size))
        lumas = {number: footage.planes_of(playback.frames[number])[0] for number in _thinned(numbers)}
        corpus.save_terms(
            encode.name, {at: with_terms(encode.size, at).terms(luma) for at, luma in lumas.items()}
        )

        stream = _join(units)
        row = _row(reference, encode, stream, scores, display_scores, stride, display_stride)
        corpus.save(stream, row, _per_frame(units, scores, display_scores))
        _label_losses(encode, row, units, playback.frames, frames, corpus)


def _sparse_stride(size: Size) -> int:
    """VMAF and its terms are slow, so they are measured on one frame in so many."""
    return 7 if size.height >= HD_LINES else 5


def _own_size_stride(size: Size) -> int:
    """Large streams are short. A few of their frames would miss their mean by a point or two."""
    return 1 if size.height >= HD_LINES else _sparse_stride(size)


def _thinned(numbers: range) -> range:
    """By an odd factor, so that it does not keep step with a pattern of B pictures."""
    return numbers[:: math.ceil(len(numbers) / _MOST_FRAMES_WITH_TERMS) | 1]


def _label_losses(
    encode: Encode,
    parent: Row,
    units: list[AccessUnit],
    intact: list[Frame],
    original: list[Frame],
    corpus: Corpus,
) -> None:
    for name, loss in zip(encode.loss_names, encode.losses, strict=True):
        damaged = damage(units, loss)
        playback = decoding.play(damaged.units, len(original))
        _check_alignment(name, units, damaged.lost_bytes, playback, intact)
        scores = vmaf.per_frame(playback.frames, original, _LOSS_STRIDE)
        stream = _join(damaged.units)
        row = replace(
            parent,
            name=name,
            kind="loss",
            vmaf=round(vmaf.mean(scores), 3),
            display_vmaf=round(vmaf.mean(scores), 3),
            kbit_per_second=_bitrate(stream, parent.frames, parent.fps),
            parent=parent.name,
            parent_vmaf=parent.vmaf,
            loss_unit=loss.unit,
            loss_rate=loss.rate,
            loss_burst=loss.burst,
            lost_byte_share=round(sum(damaged.lost_bytes) / len(_join(units)), 5),
            repeated_frames=len(playback.repeated),
        )
        losses: PerFrame = {
            "lost_bytes": damaged.lost_bytes,
            "received": [unit.frame_number for unit in damaged.units],
            "repeated": playback.repeated,
        }
        corpus.save(stream, row, _per_frame(units, scores, scores) | losses)


def _check_alignment(
    name: str,
    units: list[AccessUnit],
    lost_bytes: list[int],
    playback: decoding.Playback,
    intact: list[Frame],
) -> None:
    """Pictures decoded before the first loss must stand where they do in the intact stream, bit for bit."""
    first_damaged = next(index for index, count in enumerate(lost_bytes) if count)
    # The picture just before may have had the remains of the damaged one stuck to it.
    for unit in units[: first_damaged - 1]:
        number = unit.frame_number
        if number not in playback.repeated and not np.array_equal(playback.frames[number], intact[number]):
            raise RuntimeError(f"{name}: frame {number} is out of place")


def _join(units: list[AccessUnit]) -> bytes:
    return b"".join(unit.data for unit in units)


def _bitrate(stream: bytes, frames: int, fps: int) -> float:
    return round(len(stream) * 8 * fps / frames / 1000, 2)


def _per_frame(
    units: list[AccessUnit], scores: list[float | None], display_scores: list[float | None]
) -> PerFrame:
    return {
        "frame_numbers": [unit.frame_number for unit in units],
        "vmaf": scores,
        "display_vmaf": display_scores,
    }


def _row(
    reference: Reference,
    encode: Encode,
    stream: bytes,
    scores: list[float | None],
    display_scores: list[float | None],
    stride: int,
    display_stride: int,
) -> Row:
    settings = asdict(encode.settings)
    settings["extra"] = " ".join(f"{name}={value}" for name, value in encode.settings.extra.items())
    return Row(
        name=encode.name,
        kind="clean" if encode.size == reference.size else "display",
        content=reference.clip.source.content,
        vmaf=round(vmaf.mean(scores), 3),
        display_vmaf=round(vmaf.mean(display_scores), 3),
        vmaf_stride=stride,
        display_vmaf_stride=display_stride,
        width=encode.size.width,
        height=encode.size.height,
        display_width=reference.size.width,
        display_height=reference.size.height,
        frames=reference.frames,
        fps=reference.fps,
        kbit_per_second=_bitrate(stream, reference.frames, reference.fps),
        ladder=encode.ladder,
        reference=reference.name,
        source=reference.clip.source.name,
        grain=reference.grain,
        interlaced=reference.interlaced,
        turns_round=reference.turns_round,
        **settings,
    )

"""Fits the model of source flaws to the first picture of each stream of the corpus."""

import json
from pathlib import Path

import numpy as np

from bsq.analysis.key_pictures import LumaDecoder, coding_of
from bsq.analysis.tile_spectra import block_spectra, textured_tiles
from bsq.inputs.reader import StreamReader
from bsq.models.source_flaws import SCHEMA, Logits
from tools.viewer.network import Examples, train
from tools.viewer.stills_corpus import Row

# Chosen on a quarter of the training contents, against a model that was fitted to the others.
_STEPS, _DOUBT = 26_000, 1.0
_TILES = 48
_LOSS_IMPORTANCE = 6
_DECIMALS = 3


def _targets(row: Row) -> tuple[Logits, Logits]:
    """And the importance of each. How much a flaw takes away is learnt from flawed sources alone."""
    is_flawed = row["chain"] != "clean"
    targets = Logits(
        upscaled="ratio" in row,
        recompressed="codec" in row,
        flawed=is_flawed,
        loss=max(1 - row["vmaf"] / max(row["encode_vmaf"], 1), 0),
    )
    return targets, Logits(upscaled=0.5, recompressed=1, flawed=1, loss=_LOSS_IMPORTANCE * is_flawed)


def read_examples(rows: list[Row]) -> Examples:
    decoder, spectra, codings = LumaDecoder(), [], []
    for row in rows:
        first, *_ = StreamReader(row["path"], threads=1)
        luma = decoder.decode(first.key_rbsps)
        assert first.picture and luma is not None
        spectra.append(block_spectra(textured_tiles(luma, _TILES)))
        codings.append(coding_of(first.picture).scaled())
    targets, importance = np.array([_targets(row) for row in rows], np.float32).swapaxes(0, 1)
    return Examples(np.stack(spectra), np.stack(codings), targets, importance)


def fit(examples: Examples, output: Path) -> None:
    weights = train(examples, _STEPS)
    lists = {name: values.astype(float).round(_DECIMALS).tolist() for name, values in weights.items()}
    document = {"schema": SCHEMA, "doubt": _DOUBT, "weights": lists}
    output.write_text(json.dumps(document, separators=(",", ":")) + "\n")

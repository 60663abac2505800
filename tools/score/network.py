"""Trains the network of parsers/measures/fidelity.py, on gradients that are written out.

It learns each macroblock's terms and each picture's VMAF at once. The terms give it millions of labels, where
VMAF alone would let it learn the contents by heart.
"""

from typing import Any, NamedTuple

import numpy as np
from sklearn.linear_model import Ridge

from bsq.parsers.measures.fidelity import CONTEXT_LAYER, LARGEST_LOGARITHM, LAYERS
from bsq.parsers.measures.sampling import INPUT_NAMES, INPUTS, PICTURE_FACTS
from bsq.parsers.measures.vmaf_terms import (
    AMOUNTS,
    CHANGE,
    FEATURES,
    FUSION_WEIGHTS,
    SCALES,
    TERMS,
    fuse,
    is_of_detail,
    vmaf_features,
)
from bsq.parsers.native.intrinsics import LONG_ROW
from bsq.parsers.native.layout import Array
from tools.adam import Weights, descend

Document = dict[str, Any]

STEPS = 8000
_PICTURES = 64  # in a step, each with every second of its samples
_RATE, _WARM_UP_STEPS, _LONGEST_GRADIENT = 0.015, 400, 8.0
_FUSION_RIDGE = 0.01
VMAF_IMPORTANCE, _LARGEST_MISS = 0.08, 15.0  # a larger miss pulls no harder
_NUDGE = 1e-3
_DIGITS = 5

IS_DETAIL = np.array([is_of_detail(term) for term in range(TERMS)])

# Noise, the same for all samples of a picture, keeps it from knowing a content by its context, or from
# leaning on an encoder's habits. The inputs have a standard deviation of 1.
_CONTEXT_NOISE = 0.4
_INPUT_NOISE = {
    **dict.fromkeys(("fineness", "recent_fineness", "peak_fineness", "own_fineness"), 0.0),
    **dict.fromkeys(("intra_split", "intra_modes", "intra_bits", "recent_intra", "recent_skips"), 0.2),
    **dict.fromkeys(("intra", "skipped", "chroma"), 0.2),
    **dict.fromkeys(PICTURE_FACTS, 0.5),
}
_INPUT_NOISES = np.array([_INPUT_NOISE.get(name, 0.05) for name in INPUT_NAMES], np.float32)


def _by_term(information: float, detail: float, change: float, *shares: float) -> Array:
    return np.repeat(
        np.array([information, detail, change, *shares], np.float32), [SCALES, SCALES, 1, SCALES, SCALES]
    )


# The last layer works at about 0 and 1; these bring it to the terms.
_OUTPUT_SCALE, _OUTPUT_SHIFT = _by_term(0.5, 3, 1, 1, 1), _by_term(1, 0, 0.5, 1, 1)
_IMPORTANCE = _by_term(0.7, 0.2, 2, 10, 3)
# Misses count in relation to the picture's amount, plus this.
_AMOUNT_FLOOR = _by_term(0, 0.03, 2, 0, 0)[:AMOUNTS]


class Examples(NamedTuple):
    """Each starts with an axis of pictures."""

    inputs: Array  # [sample, input]
    weights: Array  # [sample, plain or central]
    terms: Array  # [sample, term]
    mean_terms: Array  # over all macroblocks
    vmaf: Array
    importance: Array  # how often it is drawn

    def select(self, pictures: Array) -> "Examples":
        return Examples(*(column[pictures] for column in self))


def vmaf_of(terms: Array, fusion: Any) -> Array:
    features = np.empty((FEATURES + 1, *terms.shape[:-1]))
    vmaf_features(np.moveaxis(terms, -1, 0), features)
    return fuse(features, fusion)


def fit_fusion(examples: Examples) -> Array:
    unclipped = (examples.vmaf > 0) & (examples.vmaf < 100) & np.isfinite(examples.mean_terms[:, 0])
    products = np.column_stack(
        [vmaf_of(examples.mean_terms[unclipped], row) for row in np.eye(FUSION_WEIGHTS)]
    )
    return Ridge(_FUSION_RIDGE, fit_intercept=False).fit(products, examples.vmaf[unclipped]).coef_


def activations(
    weights: Weights, inputs: Array, pooling: Array, noise: Array
) -> tuple[list[Array], Array, Array]:
    """The input of each layer; the context; the outputs."""
    pictures, samples, _ = inputs.shape
    found = [inputs.reshape(-1, INPUTS)]
    for layer in range(LAYERS):
        values, bias = found[-1] @ weights[f"layer{layer}"], weights[f"bias{layer}"]
        if layer == CONTEXT_LAYER:
            context = (pooling @ found[-1].reshape(pictures, samples, -1)).reshape(pictures, -1) + noise
            bias = (context @ weights["context"] + bias)[:, None]
        values.reshape(pictures, samples, -1)[:] += bias
        found.append(np.maximum(values, 0, out=values) if layer < LAYERS - 1 else values)
    return found[:-1], context, (found[-1] * _OUTPUT_SCALE + _OUTPUT_SHIFT).reshape(pictures, samples, TERMS)


def pooling_of(weights: Array) -> Array:
    """[picture, by area or by sample, sample]"""
    pooling = np.stack([weights[..., 0], np.ones_like(weights[..., 0])], axis=1)
    return pooling / pooling.sum(axis=2, keepdims=True)


def contributions(outputs: Array, weights: Array) -> tuple[Array, Array, Array]:
    """The amounts and shares of each sample, and what it adds to its picture's terms."""
    amounts = np.exp(np.minimum(outputs[..., :AMOUNTS], LARGEST_LOGARITHM))
    shares = 0.5 + 0.5 * np.tanh(outputs[..., AMOUNTS:] / 2)
    added = amounts * (weights / weights.sum(axis=1, keepdims=True))[..., IS_DETAIL[:AMOUNTS] * 1]
    return amounts, shares, np.concatenate([added, added[..., :CHANGE] * shares], axis=-1)


def _output_slopes(outputs: Array, batch: Examples, fusion: Array) -> Array:
    amounts, shares, added = contributions(outputs, batch.weights)
    terms = added.sum(axis=1) + 1e-9
    vmaf = vmaf_of(terms[:, None] * (1 + _NUDGE * np.eye(TERMS + 1, TERMS, -1)), fusion)
    miss = np.clip(
        vmaf[:, 0] - batch.vmaf, -_LARGEST_MISS * (batch.vmaf > 0), _LARGEST_MISS * (batch.vmaf < 100)
    )
    by_term = VMAF_IMPORTANCE * miss[:, None] * (vmaf[:, 1:] - vmaf[:, :1]) / (_NUDGE * terms)
    slopes = added * by_term.astype(np.float32)[:, None]
    slopes[..., :CHANGE] += slopes[..., AMOUNTS:]
    slopes[..., AMOUNTS:] *= 1 - shares

    # Poisson's loss for the amounts, and cross entropy for the shares, so that both come out as means.
    misses = np.concatenate([amounts, shares * batch.terms[..., :CHANGE]], axis=-1) - batch.terms
    usual = (batch.mean_terms[:, :AMOUNTS] + _AMOUNT_FLOOR)[:, np.arange(TERMS) % AMOUNTS]
    weights = batch.weights[..., :1] / batch.weights[..., :1].sum(axis=1, keepdims=True)
    return slopes + misses * weights * (_IMPORTANCE / usual)[:, None]


def gradients(weights: Weights, batch: Examples, fusion: Array, noise: Array) -> Weights:
    pooling, (pictures, samples, _) = pooling_of(batch.weights), batch.inputs.shape
    inputs, context, outputs = activations(weights, batch.inputs, pooling, noise)
    slopes = (_output_slopes(outputs, batch, fusion) * (_OUTPUT_SCALE / pictures)).reshape(-1, TERMS)
    found: Weights = {}
    for layer in reversed(range(LAYERS)):
        by_picture = np.ones(samples, np.float32) @ slopes.reshape(pictures, samples, -1)
        found |= {f"layer{layer}": inputs[layer].T @ slopes, f"bias{layer}": by_picture.sum(axis=0)}
        if layer:
            slopes = slopes @ weights[f"layer{layer}"].T
            if layer == CONTEXT_LAYER:
                found["context"] = context.T @ by_picture
                by_mean = (by_picture @ weights["context"].T).reshape(pictures, 2, LONG_ROW)
                slopes += (pooling.swapaxes(1, 2) @ by_mean).reshape(-1, LONG_ROW)
            slopes *= inputs[layer] > 0
    return found


def initial_weights(random: np.random.Generator) -> Weights:
    weights, widths = {}, (INPUTS, *[LONG_ROW] * (LAYERS - 1), TERMS)
    for layer in range(LAYERS):
        spread = (0.7 if layer < LAYERS - 1 else 0.2) / widths[layer] ** 0.5
        weights[f"layer{layer}"] = spread * random.standard_normal(widths[layer : layer + 2], np.float32)
        weights[f"bias{layer}"] = np.zeros(widths[layer + 1], np.float32)
    return weights | {"context": np.zeros((2 * LONG_ROW, LONG_ROW), np.float32)}


def train(examples: Examples, steps: int = STEPS) -> Document:
    """The network, as its JSON document."""
    random, fusion = np.random.default_rng(0), fit_fusion(examples)
    mean, deviation = (
        examples.inputs.mean(axis=(0, 1), dtype=float),
        examples.inputs[::7].std(axis=(0, 1), dtype=float) + 1e-3,
    )
    inputs = (examples.inputs - mean.astype(np.float32)) / deviation.astype(np.float32)
    chances = examples.importance / examples.importance.sum()
    drawn, weights = random.choice(len(chances), (steps + 1, _PICTURES), p=chances), initial_weights(random)

    def gradients_at(step: int) -> Weights:
        pictures = drawn[step]
        sampled = (column[pictures, step % 2 :: 2] for column in (inputs, examples.weights, examples.terms))
        batch = Examples(*sampled, *(column[pictures] for column in examples[3:]))
        batch.inputs[:] += _INPUT_NOISES * random.standard_normal((_PICTURES, 1, INPUTS), np.float32)
        noise = _CONTEXT_NOISE * random.standard_normal((_PICTURES, 2 * LONG_ROW), np.float32)
        found = gradients(weights, batch, fusion, noise)
        length = sum(float(np.vdot(each, each)) for each in found.values()) ** 0.5
        return {name: each * min(_LONGEST_GRADIENT / length, 1) for name, each in found.items()}

    descend(weights, gradients_at, steps, _RATE, _WARM_UP_STEPS)
    ranges = {"low": examples.inputs.min(axis=(0, 1)), "high": examples.inputs.max(axis=(0, 1))}
    return document_of(weights, mean, deviation, {"fusion": fusion, **ranges})


def document_of(weights: Weights, mean: Array, deviation: Array, others: dict[str, Array]) -> Document:
    """With the scaling of the inputs and outputs worked into the layers."""
    layers = [np.vstack([weights[f"bias{at}"], weights[f"layer{at}"]]).astype(float) for at in range(LAYERS)]
    layers[0][1:] /= deviation[:, None]
    layers[0][0] -= mean @ layers[0][1:]
    layers[-1] *= _OUTPUT_SCALE
    layers[-1][0] += _OUTPUT_SHIFT
    tables = {"context": np.vstack([layers[CONTEXT_LAYER][0], weights["context"]]), **others}
    return {
        "schema": 1,
        "layers": [*map(_rounded, layers)],
        **{name: _rounded(each) for name, each in tables.items()},
    }


def _rounded(values: Array) -> Any:
    """A dead unit's weights decay towards denormal numbers, which are slow."""
    return np.vectorize(lambda value: float(f"{round(float(value), 10):.{_DIGITS}g}"))(values).tolist()

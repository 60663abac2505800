"""A clip to damage, and ways to look at the outcome."""

import bsq
from tests.support.streams import access_units, encode

# In decoding order I P B B P B B P B B P B, twice. No B picture is a reference.
GOP = "keyint=12:b-adapt=0:bframes=2:b-pyramid=0"
COUNTS = ("type", "mbs", "intra_mbs", "skip_mbs", "qp_mean", "bs0", "bs1", "bs2", "bs3", "bs4")


def pictures_of(params=GOP, frames=24):
    """The NAL units of each picture, free to change."""
    return access_units(encode(frames, params))


def problems(source):
    return [(problem["picture"], problem["cause"]) for problem in bsq.analyze(source)["problems"]]


def counts(source):
    return [tuple(getattr(picture, name) for name in COUNTS) for picture in bsq.pictures(source)]


def damage(source):
    """The damaged share of each picture that could be read, by its index."""
    return {picture.index: picture.damaged_share for picture in bsq.pictures(source)}


def damaged(source):
    return [index for index, share in damage(source).items() if share]

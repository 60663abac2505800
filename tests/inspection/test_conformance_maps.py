import gzip

import numpy as np
import pytest

import bsq
from tests.support.paths import SHARED, needs_shared

CONFORMANCE = SHARED / "conformance"
KINDS = np.array(list("?IIICISSPPPPP"))  # by Maps.Type
# These pictures' references were cut off, so the standard gives them no bS.
UNDEFINED_STRENGTHS = {"tsduck_026_1080i.ts": range(2, 16)}


def edge_lines(strengths, switched_off):
    marks = np.where(
        switched_off, np.array(list("abcde???"))[strengths], np.array(list("01234?x."))[strengths]
    )
    return ["".join(row) for row in marks]


def as_lines(maps):
    picture, (rows, columns) = maps.picture, maps.vertical.shape
    return [
        f"picture {picture.index} {picture.structure} {picture.poc} {picture.type} {columns} {rows}",
        *("V", *edge_lines(maps.vertical, maps.vertical_off)),
        *("H", *edge_lines(maps.horizontal, maps.horizontal_off)),
        "MB",
        *(" ".join(row) for row in np.char.add(KINDS[maps.type], maps.qp.data.astype(str))),
    ]


@needs_shared("conformance")
@pytest.mark.parametrize("path", sorted(CONFORMANCE.glob("maps/*.txt.gz")), ids=lambda path: path.name)
def test_edges_kinds_and_qp_equal_the_reference_decoders(path):
    name = path.name.removesuffix(".txt.gz")
    texts = gzip.decompress(path.read_bytes()).decode().split("picture ")[1:]
    expected = {int(text.split(maxsplit=1)[0]): f"picture {text}".splitlines() for text in texts}
    found = {
        each.picture.index: as_lines(each) for each in bsq.maps(CONFORMANCE / "streams" / name, expected)
    }
    assert list(found) == list(expected)
    for index, lines in expected.items():
        first = lines.index("MB") if index in UNDEFINED_STRENGTHS.get(name, ()) else 0
        assert found[index][first:] == lines[first:], f"picture {index}"

"""Retrain the model of source flaws and print the figures of docs/viewer.md.

python -m tools.viewer SOURCES FOOTAGE FOLDER first makes what the corpus lacks; run it again to resume.
"""

import argparse
from pathlib import Path

from bsq.models import source_flaws
from tools.corpus.build import read_clips
from tools.corpus.results import Corpus
from tools.viewer import card, flaws_corpus, flaws_fit, stills_corpus
from tools.viewer.corpus import Recipe, build, read_rows

_HELD_OUT_ONE_IN = 3
# By folder: the recipe, and how often it is run on each clip.
_PARTS: dict[str, tuple[Recipe, int]] = {
    "stills": (stills_corpus.streams, 2),
    "flaws": (flaws_corpus.streams, 14),
    "snippets": (flaws_corpus.snippets, 45),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", type=Path, help="folder of source clips, with their manifest.csv")
    parser.add_argument("footage", type=Path, help="another such folder, of clips in real HD and UHD")
    parser.add_argument("folder", type=Path, help="where the corpus's streams and labels go")
    parser.add_argument("--no-fit", action="store_true", help="only measure the model that is shipped")
    arguments = parser.parse_args()
    clips = read_clips(arguments.sources, arguments.footage, Corpus(arguments.folder))
    held_out = sorted({clip.source.content for clip in clips})[::_HELD_OUT_ONE_IN]
    rows = {}
    for name, (recipe, rounds) in _PARTS.items():
        build(recipe, clips, range(rounds), arguments.folder / name)
        rows[name] = read_rows(arguments.folder / name)
    if not arguments.no_fit:
        training = [row for row in rows["flaws"] + rows["snippets"] if row["content"] not in held_out]
        flaws_fit.fit(
            flaws_fit.read_examples(training), Path(source_flaws.__file__).parent / source_flaws.SHIPPED
        )
    print(f"Held-out contents: {', '.join(held_out)}\n")
    print(*card.stills([row for row in rows["stills"] if row["content"] in held_out]), sep="\n")
    print(*card.flaws([row for row in rows["flaws"] if row["content"] in held_out]), sep="\n")


if __name__ == "__main__":
    main()

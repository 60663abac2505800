"""Tables for the ladder's clips."""

import csv

from tests.support.paths import SAMPLES

TABLE = SAMPLES / "ladder" / "scores.csv"
ROWS = [(name, content, float(score)) for name, content, score in csv.reader(TABLE.read_text().split()[1:])]
CLIPS = [name for name, _, _ in ROWS]


def write(path, header, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header.split(","), *rows])
    return path

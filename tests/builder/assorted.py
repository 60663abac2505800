"""Random macroblocks of every kind, for tests that want breadth."""

from .macroblocks import Inter, Intra16x16, IntraNxN, Part, Pcm, Skip, Split, Vector, in_fields

_PARTS = {"16x16": 1, "16x8": 2, "8x16": 2, "8x8": 4, "8x4": 2, "4x8": 2, "4x4": 4}


def random_levels(random, size, largest=3):
    """Any number of levels in any places, with ones common enough to trail."""
    places = random.sample(range(size), random.randint(0, size))
    sizes = [random.choice((1, 1, 2, random.randint(1, largest))) for _ in range(size)]
    return [random.choice((-1, 1)) * sizes[place] * (place in places) for place in range(size)]


def random_blocks(random, count, size, largest=3):
    chosen = random.sample(range(count), random.choice((0, 1, 2, count)))
    return {index: random_levels(random, size, largest) for index in chosen}


def _random_partition(random, lists, shape="8x8"):
    used = random.choice([(True, False), (False, True), (True, True)][: 3 if lists == 2 else 1])
    refs = [random.randint(0, 1) for _ in used]
    parts = [
        Part(
            *(
                Vector(random.randint(-9, 9), random.randint(-9, 9), ref) if is_used else None
                for is_used, ref in zip(used, refs, strict=True)
            )
        )
        for _ in range(1 if shape == "8x8" else _PARTS[shape])
    ]
    return parts[0] if shape == "8x8" else Split(shape, parts)


def _random_macroblock(random, lists, may_skip):
    kind = random.choice(["intra", "16x16", "16x8", "8x16", "8x8", *["skip"] * may_skip])
    residual = {"luma": random_blocks(random, 16, 15), "cb": random_blocks(random, 4, 15)}
    residual["qp_delta"] = random.randint(-1, 1)
    if kind == "skip":
        return Skip()
    if kind == "intra":
        return random.choice([Intra16x16(**residual), IntraNxN(**residual), Pcm()])
    sub_shapes = ("8x8", "8x4", "4x8", "4x4") if kind == "8x8" else ("8x8",)
    parts = [_random_partition(random, lists, random.choice(sub_shapes)) for _ in range(_PARTS[kind])]
    return Inter(kind, parts, **residual)


def random_macroblocks(random, count, kind, mbaff=False):
    """For a P or B slice with two entries in each list. B slices get no direct prediction."""
    lists, macroblocks = 1 + (kind == "B"), []
    for _ in range(count // 2):
        skippable = random.randint(0, 1)  # one of a pair is coded, so that its field flag is not inferred
        pair = [_random_macroblock(random, lists, kind == "P" and place == skippable) for place in (0, 1)]
        macroblocks += in_fields(*pair) if mbaff and random.random() < 0.5 else pair
    return macroblocks

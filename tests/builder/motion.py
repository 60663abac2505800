"""mb_type, mb_pred() and sub_mb_pred() of inter macroblocks, and vector prediction: clause 8.4.1."""

from .macroblocks import Direct, Mvd, Split, Vector

NOT_USED = Vector(ref=-1)
UNKNOWN = object()  # direct prediction is left to the decoders, so nothing can be predicted from it

_SHAPES = ("16x16", "16x8", "8x16", "8x8")
_SUB_SHAPES = ("8x8", "8x4", "4x8", "4x4")
_L0, _L1, _BI = range(3)
# Table 7-14, from mb_type 4 on, two types each.
_PAIRS = (
    *((_L0, _L0), (_L1, _L1), (_L0, _L1), (_L1, _L0), (_L0, _BI)),
    *((_L1, _BI), (_BI, _L0), (_BI, _L1), (_BI, _BI)),
)


def _mode(part):
    return _BI if all(part) else _L1 if part.l1 else _L0


def _mb_type(mb, is_b):
    if not is_b:
        return _SHAPES.index(mb.shape)
    if mb.shape == "16x16":
        return 1 + _mode(mb.parts[0])
    if mb.shape == "8x8":
        return 22
    return 4 + 2 * _PAIRS.index(tuple(map(_mode, mb.parts))) + (mb.shape == "8x16")


def _sub_mb_type(quarter, is_b):
    """Tables 7-17 and 7-18."""
    if isinstance(quarter, Direct):
        return 0
    shape, mode = _SUB_SHAPES.index(quarter.shape), _mode(quarter.parts[0])
    return (1 + mode, 4 + 2 * mode, 5 + 2 * mode, 10 + mode)[shape] if is_b else shape


def _areas(shape, left=0, top=0, side=16):
    """(x, y, width, height) of each partition."""
    width, height = map(int, shape.split("x"))
    return [(left + x, top + y, width, height) for y in range(0, side, height) for x in range(0, side, width)]


def _fill(near, lx, area, vector):
    x, y, width, height = (value // 4 for value in area)
    near.current.motion |= {(lx, x + i, y + j): vector for i in range(width) for j in range(height)}


def fill_whole(near, vector):
    for lx in (0, 1):
        _fill(near, lx, (0, 0, 16, 16), vector)


def _neighbour(near, lx, x, y):
    """Clause 8.4.1.3.2. None if the partition is not available, or comes later."""
    other, column, row = near.block_at(x, y)
    vector = other and other.motion.get((lx, column, row))
    assert vector is not UNKNOWN, "a vector cannot be predicted from a direct one: start a slice"
    if vector is None or vector.ref < 0 or other.mb.field == near.current.mb.field:
        return vector
    if other.mb.field:
        return Vector(vector.x, vector.y * 2, vector.ref >> 1)
    return Vector(vector.x, int(vector.y / 2), vector.ref * 2)


def _predict(near, lx, ref, area):
    """Clause 8.4.1.3."""
    x, y, width, _ = area
    a, b = _neighbour(near, lx, x - 1, y), _neighbour(near, lx, x, y - 1)
    c = _neighbour(near, lx, x + width, y - 1) or _neighbour(near, lx, x - 1, y - 1)
    favoured = {(0, 0, 16, 8): b, (0, 8, 16, 8): a, (0, 0, 8, 16): a, (8, 0, 8, 16): c}.get(area)
    if favoured and favoured.ref == ref:
        return favoured
    if b is None and c is None:
        b = c = a
    three = [vector or NOT_USED for vector in (a, b, c)]
    if len(alike := [vector for vector in three if vector.ref == ref]) == 1:
        return alike[0]
    return Vector(*(sorted(values)[1] for values in zip(*three, strict=True)))


def p_skip_vector(near):
    """Clause 8.4.1.1."""
    if {_neighbour(near, 0, -1, 0), _neighbour(near, 0, 0, -1)} & {None, Vector(0, 0, 0)}:
        return Vector()
    return _predict(near, 0, 0, (0, 0, 16, 16))._replace(ref=0)


def _write_vectors(bits, near, lx, area, partition):
    if isinstance(partition, Direct):
        _fill(near, lx, area, UNKNOWN)
        return
    areas = _areas(partition.shape, *area[:2], 8) if partition.shape != "8x8" else [area]
    for part, place in zip(partition.parts, areas, strict=True):
        if vector := part[lx]:
            predicted = _predict(near, lx, vector.ref, place)
            if isinstance(vector, Mvd):
                vector = Vector(predicted.x + vector.x, predicted.y + vector.y, vector.ref)
            bits.signed(vector.x - predicted.x, vector.y - predicted.y)
        _fill(near, lx, place, vector or NOT_USED)


def write_inter_prediction(bits, header, near):
    mb, is_b = near.current.mb, header.type == "B"
    partitions = [part if isinstance(part, Split | Direct) else Split("8x8", [part]) for part in mb.parts]
    bits.unsigned(_mb_type(mb, is_b))
    if mb.shape == "8x8":
        bits.unsigned(*(_sub_mb_type(quarter, is_b) for quarter in partitions))
    for lx in range(header.list_count):
        for partition in partitions:
            if isinstance(partition, Split) and (vector := partition.parts[0][lx]):
                bits.truncated(header.sizes[lx] * (1 + mb.field) - 1, vector.ref)
    for lx in range(header.list_count):
        for area, partition in zip(_areas(mb.shape), partitions, strict=True):
            _write_vectors(bits, near, lx, area, partition)

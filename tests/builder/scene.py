"""Streams whose reference lists both decoders can be asked for."""

from copy import deepcopy

from . import ffmpeg
from .macroblocks import Pcm, l0, l1
from .parameter_sets import Sps
from .probes import clean_pictures, final_lists
from .stream import Stream

_WIDTH = 12
_PROBE_SHADE = 255


class Scene(Stream):
    """Each field is flat, in a shade that tells its frame's number and its parity.

    So the samples that FFmpeg predicts from an entry of a list name the picture that it has there.
    FFmpeg departs from the standard in four things, where tests do not ask it. It lists frames of which
    only one field is a reference; it drops the first field when the second has MMCO 6 too; it keeps the
    order count of a picture with MMCO 5; and it gives frames that do not exist a count of type 0.
    """

    def __init__(self, coding="progressive", **sps_options):
        super().__init__(Sps(_WIDTH, 1 if coding == "progressive" else 2, coding, **sps_options))
        self._frames = 0
        self._is_paired = False  # the probe is a second field

    def _flat(self, parity):
        return [Pcm(2 * self._frames + parity)] * _WIDTH

    def _begin(self, macroblocks, options):
        options |= {"deblocking_idc": 1}
        if self.header is None or options.pop("idr", False):
            return self.idr(macroblocks, **options)
        return self.picture("I", macroblocks, **options)

    def frames(self, count=1, **options):
        """The first picture of a scene is an IDR picture. Interlaced frames need MBAFF for their shades."""
        for _ in range(count):
            self._frames += 1
            pair = [Pcm(2 * self._frames + parity, field=True) for parity in (0, 1)]
            self._begin(pair * _WIDTH if self.sps.interlaced else self._flat(0), dict(options))
        return self

    def field(self, structure="top", **options):
        self._frames += 1
        return self._begin(self._flat(structure == "bottom"), options | {"structure": structure})

    def other_field(self, **options):
        return self.second_field("I", self._flat(self.header.structure == "top"), deblocking_idc=1, **options)

    def assert_lists(self, *expected, ask_ffmpeg=True, **options):
        """Of a P picture that comes next, or with two lists a B picture: see `final_lists`."""
        probed = self._with_probe([names.split() for names in expected], **options)
        assert final_lists(probed) == list(expected)
        clean_pictures(probed)
        if ask_ffmpeg:  # it refuses a list that is longer than its pictures
            entries = [names.rstrip("- ").split() for names in expected]
            named = [name for names in entries for name in names if name != "-"]
            assert self._with_probe(entries, **options)._names_by_ffmpeg() == named

    def _with_probe(self, entries, second_field=False, **options):
        """A copy that ends with a picture, or field, with a macroblock for each entry of its lists."""
        macroblocks = [
            (l0, l1)[lx](ref=ref)
            for lx, names in enumerate(entries)
            for ref, n in enumerate(names)
            if n != "-"
        ]
        macroblocks += [Pcm(_PROBE_SHADE)] * (_WIDTH - len(macroblocks))
        if self.sps.interlaced and not second_field and "structure" not in options:
            macroblocks = [mb for mb in macroblocks for _ in range(2)]
        probed = deepcopy(self)
        probed._is_paired = second_field
        add = probed.second_field if second_field else probed.picture
        options = {"sizes": tuple(map(len, entries)), "reference": second_field} | options
        return add("PB"[len(entries) - 1], macroblocks, deblocking_idc=1, **options)

    def _names_by_ffmpeg(self):
        header = self.header
        if header.is_field and not self._is_paired:
            self.other_field()
        frames = ffmpeg.decode(bytes(self))
        lines = [ffmpeg.samples(frame)[int(header.structure == "bottom"), ::16] for frame in frames]
        (line,) = (line for line in lines if line[-1] == _PROBE_SHADE)
        parities = "tb" if header.is_field else ["", ""]
        return [f"{shade // 2 - 1}{parities[shade % 2]}" for shade in line if shade != _PROBE_SHADE]

"""Fields without a partner. The standard allows them, and they are also all that a lost field leaves."""

from ..references.frame import SHORT_TERM
from .coded import CodedPicture


class FieldPairing:
    """A lone field is damage if something is known to be lost beside it, and else worth a notice."""

    def __init__(self, notices: dict[str, str]) -> None:
        self._notices = notices
        self._waiting: CodedPicture | None = None

    def follow(self, picture: CodedPicture) -> None:
        """Call before the picture's reference lists are built."""
        lone = None if picture.placement.second_field else self._waiting
        if lone and (lone.lost_fields or picture.lost_fields):
            _stand_in_for_partner(lone, picture)
        elif lone:
            self._note(lone)
        is_first_field = picture.header.field_picture and not picture.placement.second_field
        self._waiting = picture if is_first_field else None

    def _note(self, lone: CodedPicture) -> None:
        self._notices.setdefault(
            "lone fields",
            f"some fields have no partner, first at picture {lone.index}; the standard allows that,"
            " so it is not counted as damage, but a lost field looks the same",
        )


def _stand_in_for_partner(lone: CodedPicture, following: CodedPicture) -> None:
    """The lost field keeps its place in the lists, and what is predicted from its frame is damaged."""
    frame, parity = lone.placement.frame, int(lone.header.bottom_field)
    if frame.marks[parity] == SHORT_TERM:
        frame.marks[1 - parity], frame.pocs[1 - parity] = SHORT_TERM, frame.pocs[parity]
        following.placement.stand_ins[frame.slot] = True

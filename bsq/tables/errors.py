"""What is raised for a table that cannot be used."""

from ..errors import BsqError


class TableError(BsqError):
    """What is wrong with a table: a cause, or a heading and a line for each fault."""

    def __init__(self, name: object, *lines: str, count: int = 1) -> None:
        """`count` is of all the faults, of which the lines may show only some."""
        super().__init__("\n  ".join(lines), name)
        self.name, self.lines, self.count = name, list(lines), count

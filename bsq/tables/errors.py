"""What is raised for a table that cannot be used."""

from ..errors import BsqError
from ..support.text import counted


class TableError(BsqError):
    """All that is wrong with a table, a line for each fault."""

    def __init__(self, name: object, *faults: str) -> None:
        heading = [counted(len(faults), "problem")] if faults[1:] else []
        super().__init__("\n  ".join([*heading, *faults]), name)
        self.name, self.faults = name, list(faults)

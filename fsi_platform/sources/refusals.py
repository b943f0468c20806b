"""The kinds of refusal that callers and readers tell apart."""

from collections.abc import Sequence

from fsi_platform.sources.observation import UnreadableFileError


class NothingInFileError(UnreadableFileError):
    """A reply or table is well formed, but has no rows, or no value in them."""


class NotRecognizedError(UnreadableFileError):
    """A file has no known layout, or no series of the catalog. Such a sheet or archive member is passed over."""


class BadCellError(ValueError):
    """One cell cannot be read. The message gives the problem and the remedy, and the table adds the cell's place."""

    def __init__(self, problem: str, unknown_unit: str = "", columns: Sequence[int] = ()) -> None:
        super().__init__(problem)
        self.unknown_unit = unknown_unit
        self.columns = columns
        """The positions of the columns concerned, where the problem is that of several."""

"""The one exception that ivexpm raises."""


class IvexpmError(ValueError):
    """Bad input, an unknown option, or a method that does not apply.

    `row` and `column` count from 1, and are set where one entry of a matrix is at fault.
    """

    def __init__(self, message: str, *, row: int | None = None, column: int | None = None) -> None:
        super().__init__(message)
        self.row = row
        self.column = column

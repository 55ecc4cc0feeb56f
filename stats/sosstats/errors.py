"""The error raised for input that a method cannot use."""


class StatisticsError(ValueError):
    """Bad input. The message names the cause, the cell where there is one, and the fix."""

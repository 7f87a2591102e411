"""The error that a training command reports in one line."""


class TrainingError(Exception):
    """The command cannot go on. The text names the cause and the remedy."""

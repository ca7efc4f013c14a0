"""Warnings that cannot wait for the end of a run."""

import logging

LOGGER = logging.getLogger("ctpmip")


def alert(message: str) -> None:
    """Tell the user now, from any thread. Python prints it on standard error, unless the program has set up logging.

    `warnings.warn` would not do: a filter can turn it into an exception, which would end the run that it is about.
    """
    LOGGER.warning(message)

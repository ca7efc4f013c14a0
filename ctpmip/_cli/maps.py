"""Preparing the map that --roads names, in sight of the user and before any clock starts."""

from contextlib import ExitStack

from ctpmip._base.options import InstanceOptions
from ctpmip._cli.terminal import live_text, note


def prepare_with_progress(source: InstanceOptions, *, quiet: bool) -> None:
    if "roads" not in source.paths:
        return
    from ctpmip._inputs.roads.source import prepare_map

    steps: list[str] = []
    with ExitStack() as display:

        def report(step: str) -> None:
            steps.append(step)
            if len(steps) == 1:
                note(
                    f"Preparing {source.roads}. Later runs reuse it, and it is not charged to the time limit.",
                    quiet=quiet,
                )
                display.enter_context(live_text("", lambda: steps[-1], quiet=quiet))

        prepare_map(source, report)

"""``ctpmip verify``."""

from pathlib import Path
from typing import Annotated

from ctpmip._base.options import InstanceOptions
from ctpmip._cli.commands import argument
from ctpmip._cli.maps import prepare_with_progress
from ctpmip._cli.options import FILE, OutputOptions
from ctpmip._cli.outcome import finish
from ctpmip._cli.terminal import live_text, note

PROOF = argument("PROOF", "A certificate, as ctpmip solve -o NAME.proof writes it.")


def verify_command(
    *, file: Path = FILE, proof: Path = PROOF, source: InstanceOptions, out: Annotated[OutputOptions, "json", "quiet"]
) -> None:
    """Check a certificate against the instance, with no solver."""
    from ctpmip._inputs import read
    from ctpmip._proof.verifying import verify
    from ctpmip._reports.text import verification_summary

    prepare_with_progress(source, quiet=out.quiet)
    instance = read(file, **source.keywords())
    with live_text(instance.description, lambda: "checking", quiet=out.quiet):
        verdict = verify(instance, proof)
    note("\n".join([instance.description, *instance.warnings]), quiet=out.quiet or not out.json)
    finish(out, report=verdict.to_dict(), summary=verification_summary(verdict, instance), found=verdict.valid)

"""``ctpmip verify``."""

from pathlib import Path
from typing import Annotated

from ctpmip._base.options import InstanceOptions
from ctpmip._cli.commands import argument
from ctpmip._cli.maps import prepare_with_progress
from ctpmip._cli.options import FILE, OutputOptions
from ctpmip._cli.terminal import live_text, note, show, show_json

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
    if out.json:
        note("\n".join([instance.description, *instance.warnings]), quiet=out.quiet)
        show_json(verdict.to_dict())
    else:
        show(verification_summary(verdict, instance))
    raise SystemExit(0 if verdict.valid else 1)

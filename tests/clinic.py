"""A small instance whose tours can be measured by hand, and a way to run commands in this process.

      B(0,30)      T(40,34)
                   A(40,30)           and C(100,100), far from everything

      D(0,0)       R(40,0)
      U(0,-3)

At radius 5 the depot D covers U, and A covers T. The optimum D R A is 40 + 30 + 50; D R A B is 140.
"""

import contextlib
import io
import json
from dataclasses import dataclass

import pandas as pd

import ctpmip
from ctpmip._cli.app import run as run_command

POINTS = """\
id,x,y,role
D,0,0,depot
R,40,0,required
A,40,30,optional
B,0,30,optional
C,100,100,optional
T,40,34,target
U,0,-3,target
"""


def clinic(radius=5, **options):
    return ctpmip.Instance.from_table(pd.read_csv(io.StringIO(POINTS)), radius=radius, **options)


@dataclass(frozen=True)
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not strict JSON")

        return json.loads(self.out, parse_constant=refuse)

    @property
    def words(self):
        """Standard output, however it was aligned and wrapped."""
        return " ".join(self.out.split())


def run(*arguments):
    """Run a command. Each argument that is text is split at its spaces."""
    words = [word for part in arguments for word in (part.split() if isinstance(part, str) else part)]
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = run_command(words)
    return Outcome(status, out.getvalue(), err.getvalue())

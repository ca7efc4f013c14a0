"""Small inputs of kinds that people have, written for this project."""

from pathlib import Path

CASES = Path(__file__).parent

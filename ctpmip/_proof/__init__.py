"""The checker of certificates. docs/certificates.md gives the format and the argument.

It reads the instance and the file, and nothing of any solver. A bound is worked out in integers and fractions alone.
Read `limits`, `reading`, `suspects`, `cuts`, `bounds`, `claims` and `verifying` in that order.
"""

"""Solving a Pyomo model with HiGHS or another MIP solver. Read `driver`, `scaling` and `judges` first."""

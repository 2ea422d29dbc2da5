"""The path and power problem, its solvers, and the check of a plan.

Numbers such as (10) are equations of Cui et al. (2018). Rates are in bit/s/Hz. The energy price λ,
in bit/s/Hz per watt, is the multiplier of the energy budget. docs/glossary.md has the other terms.
"""

"""Hands a cvxpy problem to Clarabel."""

import warnings
from typing import Any

import cvxpy as cp

# Each is tried if Clarabel stalls with the one before.
_SETTINGS: tuple[dict[str, Any], ...] = (
    {},
    {"max_step_fraction": 0.8},
    {"max_step_fraction": 0.6, "equilibrate_enable": False},
)


def is_solved(programme: Any) -> bool:
    """Solves it. The answer may be inexact, so the caller must check it."""
    for settings in _SETTINGS:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)
                programme.solve(cp.CLARABEL, canon_backend=cp.SCIPY_CANON_BACKEND, **settings)
        except cp.SolverError:
            continue
        if programme.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
            return True
    return False

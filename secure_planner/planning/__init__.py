"""The robust trajectory and power problem, its solvers, and the check of a plan."""

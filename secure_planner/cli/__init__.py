"""The `secure-planner` command."""

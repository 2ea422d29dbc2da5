"""A proven upper bound on the secrecy rate of every plan."""

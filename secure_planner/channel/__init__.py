"""From positions and times to mean gains, and their gradients."""

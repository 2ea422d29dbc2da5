"""Many plans side by side: the methods on one scenario, and sweeps over its keys."""

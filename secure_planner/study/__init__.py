"""Many plans or flights side by side: comparisons, sweeps and campaigns."""

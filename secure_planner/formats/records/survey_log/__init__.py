"""Reading the log of a survey flight. docs/calibration.md has its forms."""

"""From the log of a survey flight to a fitted link."""

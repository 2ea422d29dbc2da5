"""Plans written as maps and missions, for other programs to open."""

"""Text, JSON and YAML, with limits on their size and a line number for each fault."""

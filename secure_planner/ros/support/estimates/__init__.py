"""Hearing estimates: from their topics, through their bytes, to checked changes."""

"""Maps as people have them, read as zones, fences and eavesdroppers."""

"""The scenario file and its JSON Schema."""

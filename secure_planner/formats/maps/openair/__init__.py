"""OpenAir, the text format in which pilots exchange airspace."""

"""From gains to power, codeword rate and redundancy: capacity, short blocks and a modem."""

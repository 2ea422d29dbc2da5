"""What plans, flights and studies produce, as plain data."""

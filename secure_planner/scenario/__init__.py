"""What the user states about a mission: the models, and their limits."""

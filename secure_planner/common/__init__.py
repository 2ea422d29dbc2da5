"""What every layer shares: array types, errors, optional packages, the release, and text."""

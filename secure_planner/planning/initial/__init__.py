"""Initial guesses for SCA, found without a solver."""

"""From mean gains to those that a code may rely on: fading, pooling and the promise."""

"""The paper's own methods: Algorithm 1, with its S-procedure, and best effort."""

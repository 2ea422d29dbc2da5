"""The `secure-planner` command."""

import os

# Before numpy loads. Threads would make a long sum's last digits depend on the cores in use.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

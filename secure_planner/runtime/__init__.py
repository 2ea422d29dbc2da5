"""What the flight loop needs of a process: a replanning thread, checkpoints and recovery."""

"""What survives a crash: the journal and checkpoints. docs/guarantees.md gives the format."""

"""What survives a crash: the journal and checkpoints. docs/state.md gives the format."""

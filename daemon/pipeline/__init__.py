"""The update path: injector, epoch loop, commit, checkpoints, and publishing the changes."""

"""Events, file formats, and the sources that bring them in. Nothing here is public."""

"""`rdcmst`: a cheap spanning tree in which no vertex is too far from the root. See `program`."""

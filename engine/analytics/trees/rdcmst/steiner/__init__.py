"""What `rdcmst` needs when only the terminals must be served. See `key_paths`."""

"""The analytics whose answer is a tree, `rdcmst` and `pcst`, and what they share."""

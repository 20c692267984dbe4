"""A rig at the operator's command, and what the operator sees of it."""

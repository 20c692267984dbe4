"""Real pulse lines and switches."""

"""Cameras, insoles and the pulse line behind three small protocols."""

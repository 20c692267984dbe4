"""Frames, pose, events in landmarks, and stereo."""

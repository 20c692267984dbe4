"""Checks of the lab computer and of a rig. Each failure names its remedy."""

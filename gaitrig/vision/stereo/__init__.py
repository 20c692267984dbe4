"""Several cameras at once: events fused across views, and landmarks and measures in metres."""

"""Reading, calibrating and detecting events in pressure insoles."""

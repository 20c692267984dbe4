"""Real insoles."""

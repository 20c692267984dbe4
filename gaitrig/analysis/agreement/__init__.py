"""How well two sources agree: from pairs of events to figures and verdicts."""

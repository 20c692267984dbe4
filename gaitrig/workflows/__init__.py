"""Jobs that both record and analyse."""

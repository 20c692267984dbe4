"""Six gait phases from both insoles, by a hidden Markov model (Crea et al. 2012)."""

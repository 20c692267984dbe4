"""Clock fits, and aligning files that were recorded apart."""

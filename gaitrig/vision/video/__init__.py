"""Video files: their frames, exactly by number, and the time of each."""

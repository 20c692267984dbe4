"""A video with the skeleton, the leg angles, the events and a status box drawn on it."""

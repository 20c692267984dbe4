"""From one camera's landmarks to legs that can be measured: seen from the side, rightly named."""

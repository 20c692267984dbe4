"""An open gait lab: video and pressure insoles on one clock, and how well they agree."""

"""The shared types, the session folder, and reading users' files."""

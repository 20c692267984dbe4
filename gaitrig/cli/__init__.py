"""The `gaitrig` command."""

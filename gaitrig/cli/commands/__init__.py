"""One module for each group of commands. They import their work late, so that `--help` is quick."""

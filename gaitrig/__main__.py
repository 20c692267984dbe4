"""`python -m gaitrig` is the `gaitrig` command."""

from gaitrig.cli.main import main

if __name__ == "__main__":
    main()

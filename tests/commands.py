"""Running the `gaitrig` command as a user does."""

import subprocess
import sys

GAITRIG = [sys.executable, "-m", "gaitrig"]


def gaitrig(*arguments, status=0, **options):
    """Run a command, check its exit status, and return the finished process."""
    done = subprocess.run(
        [*GAITRIG, *map(str, arguments)], capture_output=True, encoding="utf-8", **options
    )
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done


def refused(*arguments, **options):
    """Run a command that must end as bad input, and return its message."""
    return gaitrig(*arguments, status=2, **options).stderr

"""The version of gaitrig, which the build reads too."""

__version__ = "1.0.0"

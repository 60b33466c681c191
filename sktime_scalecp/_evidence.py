"""Pickles of release 0.1.0 name this module."""

from sktime_scalecp._compat.names import __getattr__  # noqa: F401

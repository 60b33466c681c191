"""The tests of several columns."""

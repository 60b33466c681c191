"""The two tests of several columns."""

"""Watching a live stream."""

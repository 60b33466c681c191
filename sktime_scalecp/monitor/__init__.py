"""The monitor of a live stream, with its pipeline, its clock and its loop."""

"""The monitor's compiled loop. ``loop.py`` has its steps, and ``state.py`` its data."""

"""The paper: its six detectors, its test, and a search for several changes with it."""

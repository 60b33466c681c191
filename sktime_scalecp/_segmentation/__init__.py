"""The search for several changes."""

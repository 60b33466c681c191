"""From a user's file to float columns on a time index. ``table.py`` has the steps."""

"""The loops and array functions that more than one folder needs."""

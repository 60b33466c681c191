"""Frozen answers and their wording. They compute no statistics."""

"""The procedures: strategies and data in, results out."""

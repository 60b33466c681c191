"""What prepares the data for a test, and the sample that it leaves."""

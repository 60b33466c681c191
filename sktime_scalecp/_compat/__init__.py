"""What opens the stored formats of earlier releases. It is imported only for those."""

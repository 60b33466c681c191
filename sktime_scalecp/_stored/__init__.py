"""The stored formats, and the migrations between them."""

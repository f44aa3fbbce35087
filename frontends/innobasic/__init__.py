"""The innobasic front end."""

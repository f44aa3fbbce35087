"""The utile front end."""

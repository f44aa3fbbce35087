"""The ic front end."""

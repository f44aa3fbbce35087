"""The logo front end."""

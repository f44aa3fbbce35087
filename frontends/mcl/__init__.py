"""The mcl front end."""

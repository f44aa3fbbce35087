"""The c front end."""

"""The VM's ports, and their built images."""

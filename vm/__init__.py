"""The portable C source of the virtual machine."""

"""`--icserver` and `--modbus`: runs a simulation, or watches a board, in step with the bridges."""

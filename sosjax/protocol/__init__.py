"""What algorithms, operators and the engine agree on."""

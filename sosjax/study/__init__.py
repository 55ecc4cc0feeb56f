"""From a study file to a finished results file."""

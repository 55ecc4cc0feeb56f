"""The parts that suites are built from: base functions, transforms, hybrids and compositions."""

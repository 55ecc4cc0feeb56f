"""The suites' numbers: shipped files, files that users import, and seeded stand-ins."""

"""The built-in suites, a module each. `sosbench.registry` imports one when it is first asked for."""

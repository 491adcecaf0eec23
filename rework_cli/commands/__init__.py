"""A module per subcommand: parse, call, print. Each imports the library late, so that `--help` answers at once."""

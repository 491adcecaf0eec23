"""A scenario's lengths and verdicts, and sampling them given what is known."""

"""A project as arrays, and what is known of an episode today."""

"""The risk sheet: what a scheduling file has no place for, kept beside it and merged by id."""

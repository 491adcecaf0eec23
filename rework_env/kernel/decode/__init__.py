"""Serial schedule generation, with the plain and the wide variant side by side."""

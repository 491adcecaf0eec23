"""Projects and statuses as people keep them in spreadsheets."""

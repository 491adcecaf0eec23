"""One step in and one step out: from what users mean to the core that the kernel knows, and back."""

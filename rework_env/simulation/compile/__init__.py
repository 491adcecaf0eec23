"""From a project to the kernel's arrays."""

"""An episode's state into the kernel's arrays, and out again."""

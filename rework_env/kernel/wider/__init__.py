"""The steps of the kernel that the wider model does in its own way. The plain variant never compiles them."""

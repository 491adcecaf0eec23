"""Running episodes. This is the one door to the kernel: model objects go in, and plain arrays come out."""

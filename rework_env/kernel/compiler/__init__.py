"""What extends Numba. It knows nothing of projects."""

"""The compiled core. Private: it only computes, and trusts that its input was validated."""

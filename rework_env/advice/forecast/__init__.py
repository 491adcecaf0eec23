"""The odds, what drives them, and what to pay for."""

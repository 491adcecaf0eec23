"""The torch networks that a saved policy.zip names. They are not in `train`, which a user's train.py would shadow."""

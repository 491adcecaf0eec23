"""Training policies with PPO. This is the only package that imports torch and stable-baselines3."""

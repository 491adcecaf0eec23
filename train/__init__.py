"""Training policies with PPO. Only this package and `rework_torch` import torch and stable-baselines3."""

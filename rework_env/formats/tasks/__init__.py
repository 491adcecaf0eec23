"""The neutral form of any schedule or task list, and the steps that make a project of it."""

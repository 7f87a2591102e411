"""The cover detector's fusion weights and search projection: `python -m training.models.covers DATA`."""

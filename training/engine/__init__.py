"""What every recipe shares: caches, the trainer, and export."""

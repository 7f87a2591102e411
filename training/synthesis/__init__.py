"""Sound that is made or mixed here, so that its labels are exact."""

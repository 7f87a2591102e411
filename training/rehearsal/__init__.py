"""Every recipe run for a few steps on made-up data, to show that the whole chain works."""

"""The work behind the routes, which runs in workers."""

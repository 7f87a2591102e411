"""The routes under /api/. They parse, hand the work to a worker, and present."""

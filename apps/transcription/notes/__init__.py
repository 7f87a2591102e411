"""From sound to performed notes."""

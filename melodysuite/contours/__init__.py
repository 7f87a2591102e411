"""From salience to contours, and choosing the melody among them."""

"""What tests share: made-up sound, and ways to run the product."""

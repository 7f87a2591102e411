"""The library's file: its format, its rows, and the records that they hold."""

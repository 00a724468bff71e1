"""The built-in lessons, one a file. They are found by their place and shown in name order."""

"""What an enclosure is made of, and how much of its width is real."""

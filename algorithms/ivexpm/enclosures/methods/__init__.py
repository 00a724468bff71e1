"""One file a method. Each registers itself, so a new method is one new file here."""

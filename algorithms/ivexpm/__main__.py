"""`python -m ivexpm`, the same as the `ivexpm` command."""

from ivexpm.cli import main

if __name__ == "__main__":
    raise SystemExit(main())

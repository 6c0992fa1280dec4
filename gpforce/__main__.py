"""`python -m gpforce`."""

from gpforce.cli import main

if __name__ == "__main__":
    main()

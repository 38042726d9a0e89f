"""`python -m jaxga`."""

from jaxga.cli import main

if __name__ == "__main__":
    main()

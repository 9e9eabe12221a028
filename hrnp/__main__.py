"""`python -m hrnp`."""

from hrnp.cli import main

if __name__ == "__main__":
    main()

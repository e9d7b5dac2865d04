"""`python -m simsel`."""

from simsel.cli import main

if __name__ == "__main__":
    main()

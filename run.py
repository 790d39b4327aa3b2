"""Run the command line from a checkout: the same program as ``coevo-abm``."""

from coevo_abm.cli import main

if __name__ == "__main__":
    main()

"""``python -m coevo_abm``: the same program as ``coevo-abm``."""

from coevo_abm.cli import main

if __name__ == "__main__":
    main()

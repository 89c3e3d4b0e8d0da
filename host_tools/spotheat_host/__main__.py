import sys

from spotheat_host.cli import main

if __name__ == "__main__":
    sys.exit(main())

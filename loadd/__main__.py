import sys

from loadd.cli.main import main

sys.exit(main())

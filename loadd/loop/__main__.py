"""Started by the service, with the number of its end of the socket pair."""

import sys

from loadd.loop.process import main

sys.exit(main(int(sys.argv[1])))

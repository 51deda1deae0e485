"""`python -m backoffice`."""

import sys

from backoffice import main

sys.exit(main())

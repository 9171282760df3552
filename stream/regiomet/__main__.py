import sys

from regiomet.cli.main import main

sys.exit(main())

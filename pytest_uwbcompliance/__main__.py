"""`python -m pytest_uwbcompliance`, for where scripts are not on the PATH."""

from .cli import main

raise SystemExit(main())
